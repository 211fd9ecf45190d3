/* Stand-ins for the functions of SystemC that the hooks call, and that --gc-sections may drop. */
#ifndef LIBTRACE_SYSTEMC_STAND_INS_H
#define LIBTRACE_SYSTEMC_STAND_INS_H

#ifdef TLMTRACE_STATIC
/* Its linker flags keep the originals. */
#define supply_stand_ins()
#else
/* Fills in those of SYSTEMC_CALLS that the kernel lacks, as far as it can. */
void supply_stand_ins(void);
#endif

#endif
