#include "cli/help.h"

const char GENERAL_HELP[] =
    "Usage: dpda COMMAND [OPTION]...\n"
    "Solve a convex problem whose data and constraints stay with their owners,\n"
    "one MPI rank per agent.\n"
    "\n"
    "Commands:\n"
    "  solve      solve a problem file; start it with mpirun or srun\n"
    "  check      read and describe a problem file without solving it\n"
    "  predict    apply a fitted model to a table\n"
    "  split      cut a table into per-agent files and write a problem file\n"
    "  generate   write a random instance of the paper's isotonic lasso\n"
    "\n"
    "Options:\n"
    "  --help     this text; dpda COMMAND --help describes one command\n"
    "  --version  the version\n"
    "\n"
    "Example:\n"
    "  dpda split table.csv --target y --agents 4 --out sites\n"
    "  mpirun -np 4 dpda solve sites/problem.ini --out fit --set penalty.lambda=auto \\\n"
    "      --set problem.standardize=yes --set validation.folds=10\n"
    "  dpda predict fit new.csv --out predictions.csv\n";

const char SOLVE_HELP[] =
    "Usage: mpirun -np N dpda solve PROBLEM.ini [OPTION]...\n"
    "Solve the problem with N agents, or with one if started without mpirun.\n"
    "\n"
    "Options:\n"
    "  --out DIR                write the results here (default: results)\n"
    "  --set SECTION.KEY=VALUE  override or add a key; may be repeated\n"
    "  --resume                 go on from the newest checkpoint in DIR\n"
    "  --quiet                  print only warnings and errors\n"
    "\n"
    "SIGTERM, SIGINT and SIGUSR1 stop the run with a checkpoint and the results so far.\n"
    "\n"
    "Exit status:\n"
    "  0  solved, or completed with tolerance = 0\n"
    "  1  the system failed: memory, disk or MPI\n"
    "  2  bad usage or input\n"
    "  3  stopped by a limit or a signal\n"
    "  4  infeasible, unbounded or diverged\n";

const char CHECK_HELP[] =
    "Usage: dpda check PROBLEM.ini --agents N [OPTION]...\n"
    "Read every agent's files, one agent at a time and without MPI, and report sizes,\n"
    "conditioning, memory per rank, and the network's diameter and mixing rate.\n"
    "\n"
    "Options:\n"
    "  --agents N               the number of ranks (default: the problem file's, or 1)\n"
    "  --set SECTION.KEY=VALUE  override or add a key; may be repeated\n";

const char PREDICT_HELP[] =
    "Usage: dpda predict RESULTS TABLE --out FILE [OPTION]...\n"
    "Write the mean, probability or count for each row of a table, by the model in\n"
    "a folder of results. Columns are matched by name.\n"
    "\n"
    "Options:\n"
    "  --out FILE       gets one column, named prediction\n"
    "  --agent I        whose intercept to use, if each agent has its own\n"
    "  --offset COLUMN  where the offset is (default: the column that the fit used)\n";

const char SPLIT_HELP[] =
    "Usage: dpda split TABLE --target COLUMN --out DIR (--agents N | --by COLUMN)\n"
    "Cut a table into one file per agent, and write DIR/problem.ini for them.\n"
    "A problem.ini that you have edited is kept; the new one is then problem.new.ini.\n"
    "\n"
    "Options:\n"
    "  --target COLUMN     the response\n"
    "  --out DIR           where to write\n"
    "  --agents N          deal the rows out evenly\n"
    "  --by COLUMN         or make one agent of each value in this column\n"
    "  --features LIST     the columns to use, with commas (default: all others)\n"
    "  --loss TYPE         least-squares (default), logistic, poisson or huber\n"
    "\n"
    "These become the keys of the same names in the problem file:\n"
    "  --categorical LIST  the columns that hold levels\n"
    "  --positive VALUE    the response that counts as 1\n"
    "  --missing drop      leave out rows that lack a value\n"
    "  --weights COLUMN    how many times each row counts\n"
    "  --offset COLUMN     is added to each row's predictor\n"
    "  --folds COLUMN      assigns the rows to the folds of a validation\n";

const char GENERATE_HELP[] =
    "Usage: dpda generate isotonic-lasso --agents N --out DIR [OPTION]...\n"
    "Write the paper's test problem: each agent's C and d, the planted x, and\n"
    "DIR/problem.ini.\n"
    "\n"
    "Options:\n"
    "  --agents N     the number of agents\n"
    "  --out DIR      where to write\n"
    "  --seed S       of the data and the network (default: 0)\n"
    "  --variables n  the length of x (default: 20)\n"
    "  --rows m       for each agent (default: n + 2)\n";
