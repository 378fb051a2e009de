/* A model is a whole web, read from a command's inputs into this process, with the options that say
 * how to rank it. The commands that work on files start from one. */
#pragma once

#include "common/config/config.h"
#include "common/rank/central.h"
#include "ctl/input/input.h"

struct model {
    struct input_options input;
    double damping, delta;
    int dangling; /* enum dangling */
    const char *teleport_path;

    /* Set by model_open. */
    struct web web;
    double *teleport;   /* weights by name, or NULL */
    struct shard shard; /* all of the web's pages, with the link matrix */
};

/* Sets the defaults, and declares the input options, --damping, --dangling and --teleport. */
void model_declare_options(struct cli *cli, struct model *model);
/* These two declare --delta and --tolerance. */
void model_declare_delta(struct cli *cli, struct model *model);
void model_declare_tolerance(struct cli *cli, double *tolerance);

/* Declares --alpha and --partition. */
void model_declare_gossip(struct cli *cli, struct settings *settings);

/* Reads the command's arguments from `first` on as inputs, builds the shard, and says on stderr
 * what was read or what went wrong. Free the model either way. */
enum status model_open(struct cli *cli, struct model *model, size_t first);
void model_free(struct model *model);
