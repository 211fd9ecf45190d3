/* The kernel, all of TLM-2.0, and the models that every platform needs. */
#ifndef SIM_TLM_H
#define SIM_TLM_H

#include <sim/adapter.h>
#include <sim/amba.h>
#include <sim/bus.h>
#include <sim/bus_claim.h>
#include <sim/checker.h>
#include <sim/irq.h>
#include <sim/kernel.h>
#include <sim/memory.h>
#include <sim/multi_socket.h>
#include <sim/payload.h>
#include <sim/peq.h>
#include <sim/quantum.h>
#include <sim/registers.h>
#include <sim/socket.h>

#endif
