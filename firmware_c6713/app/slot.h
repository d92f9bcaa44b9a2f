/* The flash's layout, shared with the boot loader. A board keeps its boot loader for life, so none of
 * this may change.
 *
 *     0x00000  boot loader, which no update touches
 *     0x08000  slot 0, first 96 KB        0x38000  slot 0, last 16 KB
 *     0x20000  slot 1, first 96 KB        0x3C000  slot 1, last 16 KB
 *
 * A slot holds a header, the firmware and a bank. An update goes to the slot that is not in use, header
 * last. The boot loader starts the slot with the highest sequence whose header and firmware are whole.
 */
#ifndef SLOT_H
#define SLOT_H

#include <stdint.h>

#define SLOT_MAGIC 0x53474345u /* "ECGS" */
#define SLOT_VERSION 1u
#define SLOT_COUNT 2
#define SLOT_AT_FIRMWARE 64u
#define SLOT_AT_BANK(firmware_size) (SLOT_AT_FIRMWARE + ((firmware_size) + 63u) / 64u * 64u)
#define SLOT_BYTES 0x1C000u
#define SLOT_MAX_FIRMWARE_BYTES 0x17FC0u
#define SLOT_MAX_BANK_BYTES 0xC000u
#define SLOT_HOLDS(firmware_size, bank_size)                                          \
    ((firmware_size) <= SLOT_MAX_FIRMWARE_BYTES && (bank_size) <= SLOT_MAX_BANK_BYTES && \
     SLOT_AT_BANK(firmware_size) + (bank_size) <= SLOT_BYTES)

/* Firmware is loaded between these. The boot loader runs outside them. */
#define SLOT_LOWEST_LOAD_ADDRESS 0x400u
#define SLOT_LOAD_LIMIT 0x30000u

#define SLOT_FIRST_PART 0x18000u
#define SLOT_FLASH_OFFSET(slot, at)                                          \
    ((at) < SLOT_FIRST_PART ? 0x8000u + (uint32_t)(slot) * SLOT_FIRST_PART + (at) \
                            : 0x38000u + (uint32_t)(slot) * 0x4000u + ((at) - SLOT_FIRST_PART))

/* Little-endian, as the DSP is. Each CRC is zlib's CRC-32. */
typedef struct slot_header {
    uint32_t magic;
    uint32_t version;
    uint32_t sequence;
    uint32_t firmware_size;
    uint32_t firmware_crc;
    uint32_t load_address;
    uint32_t entry;
    uint32_t bank_size;
    uint32_t header_crc; /* of the fields above */
} slot_header;

#endif
