#include "batch.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ID_SIZE = sizeof(struct batch_job){0}.job,
};

/* Takes the variable's first word, so that no id can lead a path into another folder. */
static bool read_id(const char *name, char id[ID_SIZE])
{
    static const char plain[] = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_-";
    const char *text = getenv(name);
    text = text ? text + strspn(text, " \t") : "";
    snprintf(id, ID_SIZE, "%.*s", (int)strspn(text, plain), text);
    return *id;
}

static bool read_slurm(struct batch_job *job)
{
    if (!read_id("SLURM_JOB_ID", job->job) && !read_id("SLURM_JOBID", job->job) &&
        !read_id("SLURM_ARRAY_JOB_ID", job->job))
        return false;
    if (read_id("SLURM_ARRAY_TASK_ID", job->array_task) &&
        !read_id("SLURM_ARRAY_JOB_ID", job->array_job))
        memcpy(job->array_job, job->job, ID_SIZE);
    return true;
}

/* In LSF and Grid Engine the tasks of an array share one job id. Other jobs get `no_task`. */
static void read_task(struct batch_job *job, const char *name, const char *no_task)
{
    if (read_id(name, job->array_task) && strcmp(job->array_task, no_task) != 0)
        memcpy(job->array_job, job->job, ID_SIZE);
    else
        *job->array_task = '\0';
}

void batch_job_read(struct batch_job *job)
{
    const char *system = "";
    *job = (struct batch_job){0};
    if (read_slurm(job)) {
        system = "slurm";
    } else if (read_id("LSB_JOBID", job->job)) {
        system = "lsf";
        read_task(job, "LSB_JOBINDEX", "0");
    } else if ((getenv("SGE_TASK_ID") || getenv("SGE_ROOT")) && read_id("JOB_ID", job->job)) {
        system = "grid_engine"; /* other programs set JOB_ID too */
        read_task(job, "SGE_TASK_ID", "undefined");
    }
    snprintf(job->system, sizeof job->system, "%s", system);
}
