/* The way in for other host threads. */
#include "internal.h"

#include <pthread.h>
#include <stdlib.h>

struct post {
    struct list in_queue;
    sim_callback *callback;
    void *data;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static struct list posts = LIST_EMPTY(posts);
static size_t post_count, holds;

static void set_post_count(size_t count)
{
    post_count = count;
    __atomic_store_n(&kernel_state.host_has_posted, count > 0, __ATOMIC_RELAXED);
}

bool sim_post(sim_callback *callback, void *data)
{
    /* No message on failure: the handler belongs to the simulation's thread. */
    struct post *post = callback ? malloc(sizeof *post) : NULL;
    if (!post)
        return false;
    *post = (struct post){.callback = callback, .data = data};
    pthread_mutex_lock(&lock);
    list_append(&posts, &post->in_queue);
    set_post_count(post_count + 1);
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return true;
}

void sim_hold(void)
{
    pthread_mutex_lock(&lock);
    holds++;
    pthread_mutex_unlock(&lock);
}

void sim_unhold(void)
{
    pthread_mutex_lock(&lock);
    holds -= holds > 0;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
}

static struct post take_post(void)
{
    pthread_mutex_lock(&lock);
    struct post *first = OWNER_OF(list_take_first(&posts), struct post, in_queue);
    set_post_count(post_count - 1);
    pthread_mutex_unlock(&lock);
    struct post post = *first;
    free(first);
    return post;
}

static size_t posts_waiting(void)
{
    pthread_mutex_lock(&lock);
    size_t count = post_count;
    pthread_mutex_unlock(&lock);
    return count;
}

void kernel_host_run_posts(void)
{
    /* Later posts wait for the next update phase. Otherwise a busy host thread could stop time. */
    for (size_t count = posts_waiting(); count; count--) {
        struct post post = take_post();
        post.callback(post.data);
    }
}

bool kernel_host_await_post(void)
{
    pthread_mutex_lock(&lock);
    while (holds && !post_count)
        pthread_cond_wait(&changed, &lock);
    bool posted = post_count > 0;
    pthread_mutex_unlock(&lock);
    return posted;
}

void kernel_host_reset(void)
{
    while (posts_waiting())
        take_post();
    holds = 0;
}
