# A stand-in for the OpenWrt SDK, which no registry has: it runs a package's own steps in the SDK's order.
INCLUDE_DIR:=$(TOPDIR)/include
DL_DIR:=$(TOPDIR)/dl
CP:=cp -fpR
