//! Generic netlink: the families that kernel modules register, and dumps from them.

use netlink_packet_core::parse_u16;
use netlink_packet_generic::GenlHeader;
use netlink_packet_generic::constants::{
    CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME, CTRL_ATTR_MCAST_GROUPS, CTRL_ATTR_MCAST_GRP_ID,
    CTRL_ATTR_MCAST_GRP_NAME, CTRL_CMD_GETFAMILY, GENL_ID_CTRL,
};

use super::error::{Error, allow_gaps};
use super::message::{Attributes, Request};
use super::socket::Socket;

/// The version in our requests, which all the families that we use accept.
const VERSION: u8 = 1;

/// A family of generic netlink, with the numbers that the kernel gave it when it was loaded.
pub(super) struct GenericFamily {
    /// The type of the family's messages.
    pub(super) id: u16,
    groups: Vec<MulticastGroup>,
}

struct MulticastGroup {
    name: String,
    id: u32,
}

impl GenericFamily {
    fn read(family: Attributes<'_>) -> Option<Self> {
        let groups = family.nested(CTRL_ATTR_MCAST_GROUPS).items();
        Some(Self {
            id: family.parsed(CTRL_ATTR_FAMILY_ID, parse_u16)?,
            groups: groups.filter_map(MulticastGroup::read).collect(),
        })
    }

    /// The number of the family's multicast group with this name.
    pub(super) fn group(&self, name: &str) -> Option<u32> {
        self.groups.iter().find(|group| group.name == name).map(|group| group.id)
    }
}

impl MulticastGroup {
    fn read(group: Attributes<'_>) -> Option<Self> {
        Some(Self {
            name: group.text(CTRL_ATTR_MCAST_GRP_NAME)?,
            id: group.number(CTRL_ATTR_MCAST_GRP_ID)?,
        })
    }
}

/// Finds a family, if the kernel has it now. This lists all families, since asking for one by name
/// would have the kernel load its module.
pub(super) fn find_family(name: &str) -> Result<Option<GenericFamily>, Error> {
    let mut found = None;
    dump(&request(GENL_ID_CTRL, CTRL_CMD_GETFAMILY), &mut |family| {
        if family.text(CTRL_ATTR_FAMILY_NAME).as_deref() == Some(name) {
            found = GenericFamily::read(family);
        }
    })?;
    Ok(found)
}

/// Begins a request to the family with this number.
pub(super) fn request(family: u16, command: u8) -> Request {
    Request::new(family, &GenlHeader { cmd: command, version: VERSION })
}

/// Gives `take` the attributes of each object that `request` lists. A change during the listing may
/// hide some.
pub(super) fn dump(request: &Request, take: &mut dyn FnMut(Attributes<'_>)) -> Result<(), Error> {
    allow_gaps(Socket::open_generic()?.dump(request, &mut |payload| {
        if let Some(message) = GenericMessage::read(payload) {
            take(message.attributes);
        }
    }))
}

/// A message of any family.
pub(super) struct GenericMessage<'a> {
    pub(super) command: u8,
    pub(super) attributes: Attributes<'a>,
}

impl<'a> GenericMessage<'a> {
    /// Reads the payload of a netlink message. `None` if it is too short.
    pub(super) fn read(payload: &'a [u8]) -> Option<Self> {
        let header = GenlHeader::parse(payload).ok()?;
        Some(Self { command: header.cmd, attributes: Attributes::after(&header, payload) })
    }
}
