#define assert(claim) ((claim) ? (void)0 : __builtin_abort())
