/* Prints the output of each case in cases.inc, and then its saturation count, on a PC or an ATmega. */
#include <stdio.h>
#include <stdlib.h>

#include "ecg_bank.h"

typedef struct test_case {
    size_t filter;
    size_t words;
    uint16_t positions[4];
} test_case;

#include "cases.inc"

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>

static int put(char character, FILE *stream)
{
    (void)stream;
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = (uint8_t)character;
    return 0;
}
#endif

static void run(const test_case *test)
{
    /* Exactly as much as is promised, so that ASan sees any access beyond it. */
    ecg_word *memory = malloc(test->words * sizeof *memory);
    static int16_t output[COUNT(input)];
    ecg_lead lead;
    size_t done, size;

    if (ecg_init(&lead, &ecg_filters[test->filter], test->positions, memory, test->words) != ECG_OK) {
        abort();
    }
    ecg_process(&lead, input + 1, output, 9);
    ecg_reset(&lead);
    for (done = 0, size = 0; done < COUNT(input); done += size) {
        size = done == 0 ? 3 : (size * 5 + 1) % 16;
        size = size < COUNT(input) - done ? size : COUNT(input) - done;
        ecg_process(&lead, input + done, output + done, size);
    }
    for (done = 0; done < COUNT(input); done++) {
        printf("<%d>%s", output[done], done % 16 == 15 ? "\n" : "");
    }
    printf("<%u>\n", (unsigned)lead.saturations);
    free(memory);
}

int main(void)
{
    size_t i;

#ifdef __AVR__
    UCSR0B = 1 << TXEN0;
    fdevopen(put, NULL);
#endif
    for (i = 0; i < COUNT(cases); i++) {
        run(&cases[i]);
    }
#ifdef __AVR__
    cli(); /* simavr exits when the chip sleeps with interrupts off */
    sleep_mode();
#endif
    return 0;
}
