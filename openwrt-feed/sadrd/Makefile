# Builds the packages from the checkout that holds this feed. `npm run package` makes the same ones without
# the SDK, and takes their metadata and scripts from this file (scripts/package/makefile.ts).

include $(TOPDIR)/rules.mk

# Make resolves the feed's symbolic links in CURDIR.
CHECKOUT:=$(abspath $(CURDIR)/../..)
SOURCES:=$(addprefix $(CHECKOUT)/,LICENSE package.json package-lock.json tsconfig.json src scripts luci-app openwrt-feed)

PKG_NAME:=sadrd
PKG_VERSION:=$(subst -,~,$(shell sed -n 's/^  "version": "\(.*\)",$$/\1/p' $(CHECKOUT)/package.json))
PKG_RELEASE:=1
PKG_LICENSE:=MIT
PKG_LICENSE_FILES:=LICENSE
PKG_BUILD_DEPENDS:=node/host
PKG_CONFIG_DEPENDS:=CONFIG_PACKAGE_sadrd-standalone
PKG_FILE_DEPENDS:=$(SOURCES)

include $(INCLUDE_DIR)/package.mk

define Package/sadrd
  SECTION:=net
  CATEGORY:=Network
  SUBMENU:=Routing and Redirection
  TITLE:=Source-specific Babel routing daemon, for Node
  DEPENDS:=@IPV6 +node +ip +rpcd
  PKGARCH:=all
endef

define Package/sadrd/description
  Source-specific Babel (RFC 8966, RFC 9079) for homes with more than one ISP.
  Each packet leaves by the ISP that owns its source address, and hosts move to
  another ISP when one fails.
endef

define Package/sadrd/conffiles
/etc/config/sadrd
endef

define Package/sadrd/postinst
#!/bin/sh
if [ -z "$${IPKG_INSTROOT}" ]; then
	[ "$${PKG_UPGRADE}" != 1 ] || /etc/init.d/sadrd restart
	# reload_config notices changes only in the files that it has a sum for. Any sum will do.
	if [ -f /var/run/config.md5 ] && ! grep -q '/sadrd$$' /var/run/config.md5; then
		printf '%032d  /var/run/config.check/sadrd\n' 0 >>/var/run/config.md5
	fi
	/etc/init.d/rpcd reload 2>/dev/null || true
fi
endef

define Package/sadrd/postrm
#!/bin/sh
if [ -z "$${IPKG_INSTROOT}" ] && [ "$${PKG_UPGRADE}" != 1 ]; then
	rm -rf /var/run/sadrd
	rmdir /usr/lib/sadrd /usr/share/doc/sadrd /etc/hotplug.d/sadrd 2>/dev/null
	/etc/init.d/rpcd reload 2>/dev/null || true
fi
endef

# The binary needs MIPS32 release 2, which these three targets lack, or ARMv7.
define Package/sadrd-standalone
  SECTION:=net
  CATEGORY:=Network
  SUBMENU:=Routing and Redirection
  TITLE:=Source-specific Babel routing daemon, in one binary
  DEPENDS:=@IPV6 @(mips||mipsel||arm_v7||aarch64||x86_64) @!(TARGET_bmips||TARGET_bcm47xx_generic||TARGET_bcm47xx_legacy) +rpcd
  PROVIDES:=sadrd
  CONFLICTS:=sadrd
endef

Package/sadrd-standalone/description=$(Package/sadrd/description)
Package/sadrd-standalone/conffiles=$(Package/sadrd/conffiles)
Package/sadrd-standalone/postinst=$(Package/sadrd/postinst)
Package/sadrd-standalone/postrm=$(Package/sadrd/postrm)

define Package/luci-app-sadrd
  SECTION:=luci
  CATEGORY:=LuCI
  SUBMENU:=3. Applications
  TITLE:=LuCI pages for sadrd
  DEPENDS:=+sadrd +luci-base
  PKGARCH:=all
endef

define Package/luci-app-sadrd/description
  Shows the home's ISPs, neighbours and routes, and sets up sadrd without a shell.
endef

define Package/luci-app-sadrd/postinst
#!/bin/sh
if [ -z "$${IPKG_INSTROOT}" ]; then
	rm -rf /tmp/luci-indexcache* /tmp/luci-modulecache
	/etc/init.d/rpcd reload 2>/dev/null || true
fi
endef

define Build/Prepare
	mkdir -p $(PKG_BUILD_DIR)
	$(CP) $(SOURCES) $(PKG_BUILD_DIR)/
endef

# The binary is static, and comes from the compiler that the lock file pins, so that it is the one that was tested.
define Build/Compile
	cd $(PKG_BUILD_DIR) && npm ci --ignore-scripts --no-audit --no-fund --cache $(DL_DIR)/npm
	cd $(PKG_BUILD_DIR) && npm run package -- --unpacked --out $(PKG_INSTALL_DIR) \
		$(if $(CONFIG_PACKAGE_sadrd-standalone),$(ARCH))
endef

define Package/sadrd/install
	$(CP) $(PKG_INSTALL_DIR)/sadrd/. $(1)/
endef

define Package/sadrd-standalone/install
	$(CP) $(PKG_INSTALL_DIR)/sadrd-standalone/. $(1)/
endef

define Package/luci-app-sadrd/install
	$(CP) $(PKG_INSTALL_DIR)/luci-app-sadrd/. $(1)/
endef

$(eval $(call BuildPackage,sadrd))
$(eval $(call BuildPackage,sadrd-standalone))
$(eval $(call BuildPackage,luci-app-sadrd))
