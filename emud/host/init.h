/* The keeper process: see keeper.h. */
#pragma once

/* Serves emud's orders on the socket until emud has gone. */
_Noreturn void init_main(int socket);
