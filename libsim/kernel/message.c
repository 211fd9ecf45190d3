#include <sim/message.h>
#include <stdarg.h>
#include <stdio.h>

enum {
    MESSAGE_MAX = 1024
};

static sim_message_handler *user_handler;
static void *user_data;
static char last_error[MESSAGE_MAX];

void sim_set_message_handler(sim_message_handler *handler, void *data)
{
    user_handler = handler;
    user_data = data;
}

const char *sim_last_error(void)
{
    return last_error;
}

static void report(enum sim_severity severity, const char *format, va_list arguments)
{
    /* Not straight into last_error, which may be one of the arguments. */
    char text[MESSAGE_MAX] = "a message without text";
    if (format)
        vsnprintf(text, sizeof text, format, arguments);
    if (severity == SIM_ERROR)
        snprintf(last_error, sizeof last_error, "%s", text);
    if (user_handler)
        user_handler(severity, text, user_data);
    else
        fprintf(stderr, "libsim: %s: %s\n", severity == SIM_ERROR ? "error" : "warning", text);
}

void sim_warn(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(SIM_WARNING, format, arguments);
    va_end(arguments);
}

bool sim_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    report(SIM_ERROR, format, arguments);
    va_end(arguments);
    return false;
}

void sim_fail_null(const char *function, const char *parameter)
{
    sim_fail("%s(): %s is NULL", function, parameter);
}
