/* Every peripheral. */
#ifndef SIM_DEVICES_H
#define SIM_DEVICES_H

#include <sim/clint.h>
#include <sim/ethoc.h>
#include <sim/finisher.h>
#include <sim/plic.h>
#include <sim/rng.h>
#include <sim/sdhci.h>
#include <sim/uart.h>
#include <sim/virtio_block.h>

#endif
