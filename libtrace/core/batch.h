/* The job that a batch system runs the platform as. */
#ifndef LIBTRACE_BATCH_H
#define LIBTRACE_BATCH_H

/* Each is empty where it does not apply, and safe as part of a file's name. */
struct batch_job {
    char system[16]; /* slurm, lsf or grid_engine */
    char job[32], array_job[32], array_task[32];
};

/* Fills in `job` from the environment. */
void batch_job_read(struct batch_job *job);

#endif
