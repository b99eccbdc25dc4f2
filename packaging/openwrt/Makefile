# An OpenWrt package of the checkout that this file is in. docs/install.md says how to use it.
# It needs Rust 1.95, which the packages feed has from OpenWrt 25.12 on.
include $(TOPDIR)/rules.mk

NHDPD_SOURCE:=$(realpath $(CURDIR)/../..)
# What a build reads. The rest of a checkout, such as target/, can be large and changes often.
NHDPD_CRATES:=rfc5444 nhdp-proto mib nhdpd nhdpctl crates $(addprefix tests/,Cargo.toml manual_examples.rs e2e benches)
NHDPD_FILES:=Cargo.toml Cargo.lock LICENSE-MIT LICENSE-APACHE packaging $(NHDPD_CRATES)

PKG_NAME:=nhdpd
PKG_VERSION:=$(shell sed -n 's/^version = "\(.*\)"/\1/p' $(NHDPD_SOURCE)/Cargo.toml)
PKG_RELEASE:=3
PKG_LICENSE:=MIT OR Apache-2.0
PKG_LICENSE_FILES:=LICENSE-MIT LICENSE-APACHE
PKG_BUILD_DEPENDS:=rust/host
PKG_BUILD_PARALLEL:=1
# Build again when the sources change, or another package is selected.
PKG_FILE_DEPENDS:=$(addprefix $(NHDPD_SOURCE)/,$(NHDPD_FILES))
PKG_CONFIG_DEPENDS:=CONFIG_PACKAGE_nhdpd CONFIG_PACKAGE_nhdpctl
# An image is made from the stamps with the link's name, but make sees this directory's own.
override PKG_DIR_NAME:=nhdpd

include $(INCLUDE_DIR)/package.mk
include $(TOPDIR)/feeds/packages/lang/rust/rust-package.mk
# The feed builds to unwind, which only takes room: the daemon aborts at a panic. The later value wins.
CARGO_PKG_VARS+=CARGO_PROFILE_RELEASE_PANIC=abort

define Package/nhdpd
  SECTION:=net
  CATEGORY:=Network
  TITLE:=MANET neighborhood discovery (RFC 6130) with NHDP-MIB
  DEPENDS:=$(RUST_ARCH_DEPENDS)
endef

# The operator's tool is larger than the daemon, and a node that is managed by SNMP does without.
define Package/nhdpctl
  SECTION:=net
  CATEGORY:=Network
  TITLE:=The operator's tool for nhdpd
  DEPENDS:=$(RUST_ARCH_DEPENDS)
endef

# With the state directory under it, so that a sysupgrade keeps that too.
define Package/nhdpd/conffiles
/etc/config/nhdpd
/etc/nhdpd/
endef

define Build/Prepare
	mkdir -p $(PKG_BUILD_DIR)
	tar -C $(NHDPD_SOURCE) -cf - $(NHDPD_FILES) | tar -C $(PKG_BUILD_DIR) -xf -
endef

# With DEVELOPER set, OpenWrt also packs what is not selected.
define Build/Compile
	$(if $(CONFIG_PACKAGE_nhdpd)$(DEVELOPER),$(call Build/Compile/Cargo,nhdpd))
	$(if $(CONFIG_PACKAGE_nhdpctl)$(DEVELOPER),$(call Build/Compile/Cargo,nhdpctl))
endef

define Package/nhdpd/install
	$(INSTALL_DIR) $(1)/usr/sbin $(1)/etc/config $(1)/etc/init.d $(1)/etc/nhdpd
	$(INSTALL_BIN) $(PKG_INSTALL_DIR)/bin/nhdpd $(1)/usr/sbin/
	$(INSTALL_BIN) ./nhdpd.init $(1)/etc/init.d/nhdpd
	$(INSTALL_CONF) ./nhdpd.config $(1)/etc/config/nhdpd
	$(INSTALL_CONF) $(PKG_BUILD_DIR)/packaging/nhdpd.toml $(1)/etc/nhdpd/
endef

define Package/nhdpctl/install
	$(INSTALL_DIR) $(1)/usr/bin
	$(INSTALL_BIN) $(PKG_INSTALL_DIR)/bin/nhdpctl $(1)/usr/bin/
endef

$(eval $(call BuildPackage,nhdpd))
$(eval $(call BuildPackage,nhdpctl))
