#include "node/proto/rlpr/wire.h"

bool rlpr_read_sender(struct reader *reader, struct rlpr_sender *sender)
{
    sender->position = read_vec3(reader);
    sender->speed_mps = read_float(reader);
    sender->zone_deg = read_float(reader);
    sender->relative_count = read_u8(reader);
    for (unsigned i = 0; i < sender->relative_count; i++) {
        sender->relatives[i] = read_u16(reader);
        if (!node_id_is_valid(sender->relatives[i]))
            return false;
    }
    return read_whole(reader) && sender->speed_mps >= 0 && sender->zone_deg > 0 &&
           sender->zone_deg <= RLPR_FULL_CIRCLE_DEG;
}

void rlpr_write_sender(struct writer *writer, const struct rlpr_sender *sender)
{
    write_vec3(writer, sender->position);
    write_float(writer, sender->speed_mps);
    write_float(writer, sender->zone_deg);
    write_u8(writer, sender->relative_count);
    for (unsigned i = 0; i < sender->relative_count; i++)
        write_u16(writer, sender->relatives[i]);
}
