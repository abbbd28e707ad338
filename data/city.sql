-- The example city of Höpfner and Sattler, "Towards Trie-Based Query Caching in Mobile DBS" (2003), Tables 1 to 3.
-- Give this file to --db as it is, or build a database from it: sqlite3 city.db < city.sql

CREATE TABLE hospitals(h_id INTEGER PRIMARY KEY, name TEXT, phone TEXT, fax TEXT, address TEXT);
INSERT INTO hospitals VALUES
  (1, 'St. Maria Hospital', '3920811', '4433276', 'P.O. Box 1100'),
  (2, 'University Hospital', '1237654', '9912347', '18 Avenue of The Stars'),
  (3, 'Dr. Koch Hospital', '8877365', '1253432', '5 Third Avenue');

CREATE TABLE schools(s_id INTEGER PRIMARY KEY, name TEXT, form TEXT, phone TEXT, address TEXT);
INSERT INTO schools VALUES
  (1, 'Ada Lovelace School', 'Grammar School', '234555366', '12 Kent Street'),
  (2, '1st Primary School', 'Primary School', '355355534', '35 East Avenue'),
  (3, 'Ascaneum', 'Grammar School', '234234234', '141 11st Street'),
  (4, 'ECOLE', 'Primary School', '445613334', '45 Church Place'),
  (5, 'Gustav-Nitsche School', 'Secondary School', '464663698', '1 Nitsche Street');

CREATE TABLE buildings(b_id INTEGER PRIMARY KEY, name TEXT, x INTEGER, y INTEGER);
INSERT INTO buildings VALUES
  (1, 'Ada Lovelace School', 1343, 2345),
  (2, '1st Primary School', 442, 1234),
  (3, 'Ascaneum', 5453, 11),
  (4, 'ECOLE', 166, 23),
  (5, 'Gustav-Nitsche School', 46667, 98883),
  (6, 'St. Maria Hospital', 811, 4476),
  (7, 'University Hospital', 7654, 99147),
  (8, 'Dr. Koch Hospital', 8365, 1342);
