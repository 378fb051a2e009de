#include "ctl/lab/generate/paper.h"

#include "common/base/random.h"

enum {
    PAGES = 200,
    LOOSE_BLOCKS = 2,
    DENSE_BLOCKS = 12,
    BLOCKS = LOOSE_BLOCKS + DENSE_BLOCKS,
    LEAST_SIZE = 5,
    GREATEST_SIZE = 30,
};

/* The chance of each possible link. */
static const double in_dense_block = 0.8, in_loose_block = 0.25, with_hub = 0.1,
                    between_blocks = 0.001;

struct blocks {
    uint32_t of[PAGES];
    uint32_t first[BLOCKS];
};

static struct blocks draw_blocks(struct random *random)
{
    uint32_t size[BLOCKS] = {50, 40}, spare = PAGES - 90 - DENSE_BLOCKS * LEAST_SIZE;
    for (uint32_t block = LOOSE_BLOCKS; block < BLOCKS; block++)
        size[block] = LEAST_SIZE;
    /* Dealt in runs, since single pages would leave all blocks much the same size. */
    while (spare) {
        uint32_t block = LOOSE_BLOCKS + random_below(random, DENSE_BLOCKS);
        uint32_t run = random_below(random, GREATEST_SIZE - size[block] + 1);
        for (; run && spare; run--, spare--)
            size[block]++;
    }
    struct blocks blocks = {0};
    for (uint32_t block = 0, page = 0; block < BLOCKS; block++) {
        blocks.first[block] = page;
        while (page < blocks.first[block] + size[block])
            blocks.of[page++] = block;
    }
    return blocks;
}

static bool is_hub(const struct blocks *blocks, uint32_t page)
{
    return page == blocks->first[0] || page == blocks->first[1];
}

static double chance_of_link(const struct blocks *blocks, uint32_t source, uint32_t target)
{
    uint32_t block = blocks->of[source];
    if (source == target)
        return 0;
    if (blocks->of[target] != block)
        return is_hub(blocks, source) || is_hub(blocks, target) ? with_hub : between_blocks;
    /* The second case keeps a first page from dangling, which the paper's pages don't. */
    if (target == blocks->first[block] || (source == blocks->first[block] && target == source + 1))
        return 1;
    return block < LOOSE_BLOCKS ? in_loose_block : in_dense_block;
}

bool generate_paper(uint64_t seed, generate_sink sink, void *context, struct error *error)
{
    struct random random = {seed};
    struct blocks blocks = draw_blocks(&random);
    for (uint32_t source = 0; source < PAGES; source++) {
        struct generated_page page = {blocks.of[source], source}, targets[PAGES];
        uint32_t count = 0;
        for (uint32_t target = 0; target < PAGES; target++)
            if (random_unit(&random) < chance_of_link(&blocks, source, target))
                targets[count++] = (struct generated_page){blocks.of[target], target};
        if (!sink(context, page, targets, count, error))
            return false;
    }
    return true;
}
