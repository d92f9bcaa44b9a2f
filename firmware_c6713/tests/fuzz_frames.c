/* Feeds the whole application. The input is pieces, each after its length less one and a flag. An odd
 * flag sends the piece raw. An even one frames it with a right CRC, which a fuzzer could never guess. */
#include "link_frame.h"
#include "link_messages.h"
#include "pc_board.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

static void start(void)
{
    static uint8_t image[0x10000];
    static size_t size;

    if (size == 0) {
        FILE *file = fopen("bank.bin", "rb");

        size = fread(image, 1, sizeof image, file);
        fclose(file);
    }
    pc_start(-1, image, size);
}

static void send_framed(uint8_t sequence, const uint8_t *piece, size_t size)
{
    uint8_t wire[LINK_MAX_WIRE_BYTES];
    link_frame frame;

    frame.bytes[LINK_AT_CHANNEL] = piece[0] & 0x80 ? LINK_PARTY_PANEL : LINK_PARTY_PC;
    frame.bytes[LINK_AT_SEQUENCE] = (uint8_t)(sequence - (piece[0] >> 5 & 3));
    frame.bytes[LINK_AT_MESSAGE] = piece[0] & 31;
    frame.payload_size = size - 1 < LINK_MAX_PAYLOAD ? size - 1 : LINK_MAX_PAYLOAD;
    memcpy(frame.bytes + LINK_AT_PAYLOAD, piece + 1, frame.payload_size);
    pc_send(wire, link_encode(&frame, wire));
}

static void check_replies(void)
{
    static link_reader reader;
    uint8_t bytes[4096];
    size_t count, i;

    while ((count = pc_receive(bytes, sizeof bytes)) != 0) {
        for (i = 0; i < count; i++) {
            assert(link_read(&reader, bytes[i]) != LINK_DAMAGED_FRAME);
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t sequence = 0;

    start();
    while (size > 2) {
        const size_t count = data[0] < size - 2 ? data[0] + 1u : size - 2;

        if (data[1] & 1) {
            pc_send(data + 2, count);
        } else {
            send_framed(sequence++, data + 2, count);
        }
        check_replies();
        data += 2 + count;
        size -= 2 + count;
    }
    pc_wait_ms(10);
    return 0;
}
