/* The standard streams of a program that may have been started without them. */
#pragma once

/* Call first. Fills those of descriptors 0 to 2 that are closed, or the next file or socket would take the
 * number and get our messages. Using such a stream still fails. */
void streams_reserve(void);
