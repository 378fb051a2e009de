#include "daemon/core/loop.h"

#include <assert.h>

/* One piece of work, while libuv's thread pool has it. */
struct task {
    uv_work_t request;
    struct loop *loop;
    struct work *work;
};

bool loop_open(struct loop *loop, struct error *error)
{
    int status = uv_loop_init(&loop->uv);
    if (status < 0)
        return FAIL(error, "cannot start the event loop: %s", uv_strerror(status));
    loop->parallel = parallel_of(0);
    return true;
}

static void close_if_open(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

void loop_close(struct loop *loop)
{
    assert(loop->unfinished_work == 0);
    uv_walk(&loop->uv, close_if_open, NULL);
    uv_run(&loop->uv, UV_RUN_DEFAULT);
    uv_loop_close(&loop->uv);
}

double loop_now(void)
{
    return (double)uv_hrtime() * 1e-9;
}

static void run_task(uv_work_t *request)
{
    struct task *task = CONTAINER_OF(request, struct task, request);
    task->work->run(task->work, &task->loop->parallel);
}

static void finish_task(uv_work_t *request, int status)
{
    struct task *task = CONTAINER_OF(request, struct task, request);
    (void)status;
    assert(task->loop->unfinished_work > 0);
    task->loop->unfinished_work--;
    task->work->finish(task->work);
    free(task);
}

void loop_add_work(struct loop *loop, struct work *work)
{
    assert(work->run && work->finish);
    struct task *task = NEW(struct task, 1);
    task->loop = loop;
    task->work = work;
    loop->unfinished_work++;
    uv_queue_work(&loop->uv, &task->request, run_task, finish_task);
}

void loop_finish_work(struct loop *loop)
{
    while (loop->unfinished_work)
        uv_run(&loop->uv, UV_RUN_ONCE);
}

static void on_handle_closed(uv_handle_t *handle)
{
    free(handle);
}

void loop_free_handle(void *handle)
{
    if (handle)
        uv_close(handle, on_handle_closed);
}

void loop_lend_buffer(uv_handle_t *handle, size_t wanted, uv_buf_t *buffer)
{
    struct loop *loop = CONTAINER_OF(handle->loop, struct loop, uv);
    (void)wanted;
    *buffer = uv_buf_init(loop->read_buffer, sizeof loop->read_buffer);
}
