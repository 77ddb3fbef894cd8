PKG_BUILD_DIR:=$(TOPDIR)/build/$(PKG_NAME)
PKG_INSTALL_DIR:=$(PKG_BUILD_DIR)/ipkg-install

all:

compile:
	$(Build/Prepare)
	$(Build/Compile)

define BuildPackage
all: $(1)
$(1): compile
	mkdir -p $(TOPDIR)/packages/$(1)_$(PKG_VERSION)-r$(PKG_RELEASE)
	$(call Package/$(1)/install,$(TOPDIR)/packages/$(1)_$(PKG_VERSION)-r$(PKG_RELEASE))
endef
