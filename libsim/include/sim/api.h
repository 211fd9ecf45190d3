/* Macros that every libsim header uses. */
#ifndef SIM_API_H
#define SIM_API_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A call through the global offset table saves a jump, and can still be interposed. */
#if __has_attribute(noplt)
#define SIM_API __attribute__((visibility("default"), noplt))
#else
#define SIM_API __attribute__((visibility("default")))
#endif
#define SIM_API_DATA __attribute__((visibility("default"))) extern
#define SIM_INLINE static inline __attribute__((always_inline))
#define SIM_PRINTF(text, first) __attribute__((format(printf, text, first)))

#ifdef __cplusplus
#define SIM_BEGIN_DECLS extern "C" {
#define SIM_END_DECLS }
#define SIM_HEAD(type, handle) reinterpret_cast<struct type *>(handle)
#define SIM_CONST_HEAD(type, handle) reinterpret_cast<const struct type *>(handle)
#else
#define SIM_BEGIN_DECLS
#define SIM_END_DECLS
#define SIM_HEAD(type, handle) ((struct type *)(void *)(handle))
#define SIM_CONST_HEAD(type, handle) ((const struct type *)(const void *)(handle))
#endif

typedef void sim_callback(void *data);

#endif
