//! Generic netlink: the families that kernel modules register, and dumps from them.

use neli::consts::nl::NlmF;
use neli::genl::{AttrTypeBuilder, GenlAttrHandle, Genlmsghdr, GenlmsghdrBuilder, NlattrBuilder};
use nix::libc::{
    CTRL_ATTR_FAMILY_ID, CTRL_ATTR_FAMILY_NAME, CTRL_ATTR_MCAST_GROUPS, CTRL_ATTR_MCAST_GRP_ID,
    CTRL_ATTR_MCAST_GRP_NAME, CTRL_CMD_GETFAMILY, GENL_ID_CTRL,
};

use super::socket::Socket;

pub(super) type Message = Genlmsghdr<u8, u16>;
pub(super) type Attributes<'a> = GenlAttrHandle<'a, u16>;

/// The numbers that the kernel has given to a family and to one of its multicast groups.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Family {
    pub(super) id: u16,
    pub(super) group: u32,
}

impl Family {
    /// `None` if the kernel has no such family now.
    pub(super) fn find(name: &str, group: &str) -> anyhow::Result<Option<Self>> {
        read_family(name, |family| Self::read(family, group))
    }

    fn read(family: &Attributes, name: &str) -> Option<Self> {
        let groups = nested(family, CTRL_ATTR_MCAST_GROUPS as u16)?;
        let mut groups = groups.iter().filter_map(|group| group.get_attr_handle().ok());
        let group = groups.find(|group| has_text(group, CTRL_ATTR_MCAST_GRP_NAME as u16, name))?;
        Some(Self {
            id: id_of(family)?,
            group: u32::from_ne_bytes(octets(&group, CTRL_ATTR_MCAST_GRP_ID as u16)?),
        })
    }
}

/// The number of a family, if the kernel has it now.
pub(super) fn family_id(name: &str) -> anyhow::Result<Option<u16>> {
    read_family(name, id_of)
}

fn id_of(family: &Attributes) -> Option<u16> {
    octets(family, CTRL_ATTR_FAMILY_ID as u16).map(u16::from_ne_bytes)
}

/// This lists all families, since asking for one by name would have the kernel load its module.
fn read_family<T>(
    name: &str,
    read: impl Fn(&Attributes) -> Option<T>,
) -> anyhow::Result<Option<T>> {
    let mut found = None;
    dump(GENL_ID_CTRL as u16, CTRL_CMD_GETFAMILY as u8, None, &mut |family| {
        if has_text(family, CTRL_ATTR_FAMILY_NAME as u16, name) {
            found = read(family);
        }
    })?;
    Ok(found)
}

/// Gives `take` the attributes of each message that `command` lists. `filter` is an attribute of the request.
pub(super) fn dump(
    family: u16,
    command: u8,
    filter: Option<(u16, u32)>,
    take: &mut dyn FnMut(&Attributes),
) -> anyhow::Result<()> {
    let mut request = GenlmsghdrBuilder::default().cmd(command).version(1);
    if let Some((kind, value)) = filter {
        let kind = AttrTypeBuilder::default().nla_type(kind).build()?;
        let attribute = NlattrBuilder::default().nla_type(kind).nla_payload(value).build()?;
        request = request.attrs([attribute].into_iter().collect());
    }
    let mut take = |message: &Message| take(&message.attrs().get_attr_handle());
    Socket::open_generic()?.ask_each(family, NlmF::DUMP, request.build()?, &mut take)?;
    Ok(())
}

/// The value of an attribute, if it is there and has this size.
pub(super) fn octets<const N: usize>(attributes: &Attributes, kind: u16) -> Option<[u8; N]> {
    attributes.get_attribute(kind)?.nla_payload().as_ref().try_into().ok()
}

pub(super) fn nested<'a>(attributes: &'a Attributes, kind: u16) -> Option<Attributes<'a>> {
    attributes.get_nested_attributes(kind).ok()
}

fn has_text(attributes: &Attributes, kind: u16, text: &str) -> bool {
    let value = attributes.get_attribute(kind).map(|value| value.nla_payload().as_ref());
    value.and_then(|value| value.strip_suffix(b"\0")) == Some(text.as_bytes())
}
