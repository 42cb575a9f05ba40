/* Generations of checkpoints across the ranks. All are collective. */
#pragma once

#include "cli/job.h"

/* Numbers this job's generations after any that are there and, with --resume, restores the newest
 * one that every rank holds intact. Refuses to start again where ranks have been moved away from
 * their checkpoints. The folder must have been claimed. */
dpda_error resume_begin(job *work);
/* Writes the next generation. Older ones go only when every rank holds it, and the one before
 * stays. */
dpda_error resume_save(job *work);
