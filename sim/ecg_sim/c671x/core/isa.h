/* The C62x and C67x instruction set (SPRU189F chapters 3 and 4), decoded but not yet run. */
#ifndef ISA_H
#define ISA_H

#include <stddef.h>
#include <stdint.h>

/* A unit's number is its kind, plus 4 on side B. */
enum unit_kind { UNIT_L, UNIT_S, UNIT_M, UNIT_D, UNIT_NONE };

/* The opcode maps of SPRU189F figure 3-1. */
enum format {
    F_L, F_S, F_M, F_D, F_MEMORY, F_MEMORY_FAR, F_FIELD, F_MVK, F_ADDK, F_BRANCH, F_NOP
};

/* The instruction types of SPRU189F table 4-9. */
enum timing {
    T_SINGLE, T_MULTIPLY, T_FOUR, T_LOAD, T_STORE, T_BRANCH, T_TWO_DP, T_INTDP,
    T_DP_COMPARE, T_ADDDP, T_MPYI, T_MPYID, T_MPYDP
};

/* In a name, a letter for each source tells its width: I for int, U for unsigned, L for 40 bits. */
enum operation {
    NOP, IDLE, B, B_IRP, B_NRP, MVC_FROM, MVC_TO, MVK, MVKH,
    ADD, ADD_II, ADD_IL, ADD_UU, ADD_UL, SUB, SUB_II, SUB_IL, SUB_UU, ADD2, SUB2, SUBC, ABS, ABS_L,
    SADD, SADD_IL, SSUB, SSUB_IL, SAT, NORM, NORM_L, LMBD, AND, OR, XOR,
    CMPEQ, CMPEQ_IL, CMPGT, CMPGT_IL, CMPLT, CMPLT_IL, CMPGTU, CMPGTU_UL, CMPLTU, CMPLTU_UL,
    SHL, SHL_L, SHL_U, SHR, SHR_L, SHRU, SHRU_L, SSHL, EXT, EXTU, SET, CLR, ADDA, SUBA,
    MPY, MPYU, MPYUS, MPYSU, MPYH, MPYHU, MPYHUS, MPYHSU, MPYHL, MPYHLU, MPYHULS, MPYHSLU,
    MPYLH, MPYLHU, MPYLUHS, MPYLSHU, SMPY, SMPYH, SMPYHL, SMPYLH,
    LDB, LDBU, LDH, LDHU, LDW, LDDW, STORE,
    ABSSP, ABSDP, ADDSP, SUBSP, MPYSP, CMPEQSP, CMPGTSP, CMPLTSP, RCPSP, RCPDP, RSQRSP, RSQRDP,
    SPDP, DPSP, SPINT, SPTRUNC, DPINT, DPTRUNC, INTSP, INTSPU, INTDP, INTDPU,
    ADDDP, SUBDP, MPYDP, CMPEQDP, CMPGTDP, CMPLTDP, MPYI, MPYID
};

/* MVC's register numbers. ISR shares IFR's: one is written and the other read. */
enum control {
    AMR, CSR, IFR, ICR, IER, ISTP, IRP, NRP, PCE1 = 16, FADCR = 18, FAUCR, FMCR
};

typedef struct form {
    const char *name;
    uint8_t format, opcode;
    const char *operands; /* a letter each, in assembly order: see forms.c */
    uint8_t operation, timing;
    uint8_t scale; /* log2 of the bytes that one step of an address covers */
} form;

extern const form forms[];
extern const size_t form_count;

enum operand_kind { REGISTER, LONG_PAIR, DOUBLE_PAIR, CONSTANT, CONTROL, TARGET, MEMORY };

typedef struct operand {
    uint8_t kind, written;
    uint32_t value; /* a register is 0-15 on side A and 16-31 on side B; a pair is its even one */
} operand;

enum { MODE_ADD = 1, MODE_POST = 2, MODE_REGISTER = 4, MODE_MODIFY = 8 };

#define UNCONDITIONAL 0xFF

typedef struct instruction {
    const form *form;
    uint8_t predicate, if_zero;
    uint8_t unit_kind, side, crosses, data_side;
    uint8_t mode;    /* of a MEMORY operand, whose value is the base register */
    uint32_t offset; /* its constant or register */
    unsigned operand_count;
    operand operands[4];
} instruction;

/* What instructions take for a cycle: bits 0-7 are the units. */
#define CROSS_PATH(side) (1u << (8 + (side)))

/* Returns 0 if the C6713 has no such instruction. */
int decode(uint32_t word, uint32_t address, instruction *out);
uint32_t without_repeated_source(uint32_t word);
uint32_t without_rtdx_host(uint32_t word);
void disassemble(const instruction *in, char *text, size_t size);
const char *control_name(unsigned number, int written);
const char *unit_name(unsigned unit);
unsigned unit_of(const instruction *in);
uint32_t resources_of(const instruction *in);

/* Returns 0 and writes the cause if these cannot issue together. */
int can_issue_together(const instruction *packet, unsigned count, char *cause, size_t size);

#endif
