# The radio's loops over arrays are written for the vectoriser.
build/obj/topo/radio/%.o: PROJECT_FLAGS += -ftree-vectorize -fno-trapping-math

build/bench/link_update: build/obj/bench/link_update.o build/obj/libemud.a
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@
