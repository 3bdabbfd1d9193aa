# build/emud.lua is the Wireshark dissector, joined into one file so that users copy only that.

DISSECTOR_PARTS := pcap/wireshark/layout.lua pcap/wireshark/mesh.lua \
	$(call files,pcap/wireshark/protocols,*.lua)
LINT_PACKAGES += lua-check

.PHONY: lint-lua
all: build/emud.lua
lint: lint-lua

build/emud.lua: $(DISSECTOR_PARTS) pcap/wireshark/protocols
	@mkdir -p $(@D)
	@cat $(DISSECTOR_PARTS) >$@

lint-lua: build/emud.lua | lint-packages
	luacheck --quiet --std min --max-line-length 120 $< \
		--read-globals base expert Dissector DissectorTable Pref Proto ProtoExpert ProtoField
