/* Line in, down to the bank's rate, through the filter, and back up to line out. */
#ifndef CODEC_PATH_H
#define CODEC_PATH_H

void codec_path_start(void);

/* Follows the engine's source. Returns 1 if more samples may be waiting. */
int codec_path_poll(void);

#endif
