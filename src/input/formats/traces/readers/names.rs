//! The names that traces and logs give their columns, best first, without case or punctuation.

use crate::input::table::{Role, plain};

pub(super) const URL: &str = "requesturi requesturl clientrequesturi urloriginal url uri csuri csuristem requestpath \
                              clientrequestpath urlpath path request requestline resource";
pub(super) const QUERY_STRING: &str = "csuriquery clientrequestquery urlquery querystring queryparams args query";
pub(super) const HOST: &str =
    "xhostheader cshost clientrequesthost requesthost httphost authority urldomain host vhost servername domainname";
pub(super) const CLIENT: &str = "client clientip remoteaddr remoteip remotehost cip clientaddr clienthost ip";
pub(super) const OTHER_TIMES: &str =
    "optime timeiso8601 timelocal starttime edgestarttimestamp startutc eventtime accesstime";
pub(super) const VALUE_SIZE: &str = "valuesize valsize";
pub(super) const FIRST_BYTE: &str = "rangestart scrangestart firstbyte";
pub(super) const LAST_BYTE: &str = "rangeend scrangeend lastbyte";
pub(super) const RANGE_HEADER: &str = "senthttpcontentrange contentrange httprange range";
pub(super) const OFFSET: &str = "offset byteoffset iooffset";
pub(super) const DISK: &str = "disknumber disk diskid deviceid device dev lun asu volumeid volume";
pub(super) const METHOD: &str = "method requestmethod csmethod httpmethod clientrequestmethod verb";
pub(super) const STATUS: &str = "status statuscode scstatus edgeresponsestatus downstreamstatus responsestatus \
                                 responsecode httpstatus httpstatuscode elbstatuscode response code";
/// Before a bare `size`, which in a log may be the request's.
pub(super) const SENT: &str = "bodybytessent responsebodybytes httpresponsebodybytes edgeresponsebodybytes \
                               edgeresponsebytes downstreamcontentsize responsebodylen responsebodysize responsesize \
                               responsebytes responselength bytessent sentbytes scbytes bytesout";
pub(super) const RESPONSE_TIME: &str = "responsetime requesttime timetaken latency duration elapsed";

pub(super) const OTHER_IDS: &str = "hashedhostpathquery hashedhostpath hashedpathquery anonymizedkey keyid keyhash objectkey \
                                    objectname tile tileid quadkey fileid file filename pageid page offset byteoffset \
                                    iooffset sector blockno blocknumber address addr";
pub(super) const OTHER_SIZES: &str = "iosize length len nbytes numbytes datasize itemsize blocksize";
pub(super) const OTHER_OPS: &str = "opname iotype rw requesttype action";

/// Ids that are unique only within a disk, and the columns that name the disk.
pub(super) const ON_A_DISK: (&str, &[&str]) = ("offset byteoffset iooffset lba lbn sector", &["hostname", DISK]);
pub(super) const IN_A_BUCKET: (&str, &[&str]) = ("key object objectkey objectname", &["bucket bucketname"]);

/// The column with the first of `names`, be it a member of another as `request.uri` is.
pub(super) fn find(header: &[String], names: &str) -> Option<usize> {
    // `plain` takes what is in brackets for a unit, and W3C has `cs(Host)`.
    let whole = |name: &String| plain(&name.replace("cs(", "cs"));
    let members = || header.iter().map(|name| name.rsplit('.').next().unwrap_or_default().into()).collect::<Vec<_>>();
    Role::Id.among(&header.iter().map(whole).collect::<Vec<_>>(), names).or_else(|| Role::Id.among(&members(), names))
}

pub(super) fn is_among(name: &str, names: &str) -> bool {
    names.split_whitespace().any(|known| known == plain(name))
}
