# Files made from the option tables: JSON Schemas for editors, and the scenario man page.

SCHEMA_FILES := build/scenario.schema.json build/sweep.schema.json

.PHONY: schema
schema: $(SCHEMA_FILES) build/emud-scenario.5

build/scenario.schema.json: build/emud
	build/emud schema >$@

build/sweep.schema.json: build/emud
	build/emud schema --sweep >$@

build/gen/keys.roff: build/emud
	build/emud schema --man >$@

build/emud-scenario.5: man/emud-scenario.5.in build/gen/keys.roff
	sed -e 's/@VERSION@/$(VERSION)/' -e '/^@KEYS@$$/{r build/gen/keys.roff' -e 'd}' $< >$@
