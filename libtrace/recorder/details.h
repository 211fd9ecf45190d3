/* The tables of totals that a trace can do without, if its size limit is too small for them. */
#ifndef RECORDER_DETAILS_H
#define RECORDER_DETAILS_H

/* From now on those tables gain no rows. The rows that they have are still kept up. */
void details_stop(void);

#endif
