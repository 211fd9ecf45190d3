/*
 * What the common instructions do: RV64I and M, and the usual cases of F and D. interpret.c
 * includes this list once for each use, with its own INSTRUCTION(kind, statements).
 *
 * `a` and `b` are the values of rs1 and rs2, and `i` is the immediate. Statements that return
 * nothing go on to the next instruction. execute_*.c have all other instructions and cases.
 */

/* clang-format off */
INSTRUCTION(LUI,    *rd = i)
INSTRUCTION(AUIPC,  *rd = pc + i)

INSTRUCTION(ADDI,   *rd = a + i)
INSTRUCTION(SLTI,   *rd = (int64_t)a < (int64_t)i)
INSTRUCTION(SLTIU,  *rd = a < i)
INSTRUCTION(XORI,   *rd = a ^ i)
INSTRUCTION(ORI,    *rd = a | i)
INSTRUCTION(ANDI,   *rd = a & i)
INSTRUCTION(SLLI,   *rd = a << i % 64)
INSTRUCTION(SRLI,   *rd = a >> i % 64)
INSTRUCTION(SRAI,   *rd = (int64_t)a >> i % 64)
INSTRUCTION(ADDIW,  *rd = (int32_t)(a + i))
INSTRUCTION(SLLIW,  *rd = (int32_t)((uint32_t)a << i % 32))
INSTRUCTION(SRLIW,  *rd = (int32_t)((uint32_t)a >> i % 32))
INSTRUCTION(SRAIW,  *rd = (int32_t)a >> i % 32)

INSTRUCTION(ADD,    *rd = a + b)
INSTRUCTION(SUB,    *rd = a - b)
INSTRUCTION(SLT,    *rd = (int64_t)a < (int64_t)b)
INSTRUCTION(SLTU,   *rd = a < b)
INSTRUCTION(XOR,    *rd = a ^ b)
INSTRUCTION(OR,     *rd = a | b)
INSTRUCTION(AND,    *rd = a & b)
INSTRUCTION(SLL,    *rd = a << b % 64)
INSTRUCTION(SRL,    *rd = a >> b % 64)
INSTRUCTION(SRA,    *rd = (int64_t)a >> b % 64)
INSTRUCTION(ADDW,   *rd = (int32_t)(a + b))
INSTRUCTION(SUBW,   *rd = (int32_t)(a - b))
INSTRUCTION(SLLW,   *rd = (int32_t)((uint32_t)a << b % 32))
INSTRUCTION(SRLW,   *rd = (int32_t)((uint32_t)a >> b % 32))
INSTRUCTION(SRAW,   *rd = (int32_t)a >> b % 32)

INSTRUCTION(MUL,    *rd = a * b)
INSTRUCTION(MULH,   *rd = (__int128)(int64_t)a * (int64_t)b >> 64)
INSTRUCTION(MULHSU, *rd = (__int128)(int64_t)a * (__int128)b >> 64)
INSTRUCTION(MULHU,  *rd = (unsigned __int128)a * b >> 64)
INSTRUCTION(MULW,   *rd = (int32_t)(a * b))
INSTRUCTION(DIV,    *rd = signed_quotient(a, b))
INSTRUCTION(DIVU,   *rd = unsigned_quotient(a, b))
INSTRUCTION(REM,    *rd = signed_remainder(a, b))
INSTRUCTION(REMU,   *rd = unsigned_remainder(a, b))
INSTRUCTION(DIVW,   *rd = (int32_t)signed_quotient((int32_t)a, (int32_t)b))
INSTRUCTION(DIVUW,  *rd = (int32_t)unsigned_quotient((uint32_t)a, (uint32_t)b))
INSTRUCTION(REMW,   *rd = (int32_t)signed_remainder((int32_t)a, (int32_t)b))
INSTRUCTION(REMUW,  *rd = (int32_t)unsigned_remainder((uint32_t)a, (uint32_t)b))

INSTRUCTION(JAL,    *rd = pc + length; return jump_if(true, i, distance))
INSTRUCTION(JALR,   *rd = pc + length; return jump_if(true, ((a + i) & ~1ull) - pc, distance))
INSTRUCTION(BEQ,    return jump_if(a == b, i, distance))
INSTRUCTION(BNE,    return jump_if(a != b, i, distance))
INSTRUCTION(BLT,    return jump_if((int64_t)a < (int64_t)b, i, distance))
INSTRUCTION(BGE,    return jump_if((int64_t)a >= (int64_t)b, i, distance))
INSTRUCTION(BLTU,   return jump_if(a < b, i, distance))
INSTRUCTION(BGEU,   return jump_if(a >= b, i, distance))

INSTRUCTION(LB,     return load(hart, rd, a + i, 1, SIGN))
INSTRUCTION(LH,     return load(hart, rd, a + i, 2, SIGN))
INSTRUCTION(LW,     return load(hart, rd, a + i, 4, SIGN))
INSTRUCTION(LD,     return load(hart, rd, a + i, 8, SIGN))
INSTRUCTION(LBU,    return load(hart, rd, a + i, 1, ZEROES))
INSTRUCTION(LHU,    return load(hart, rd, a + i, 2, ZEROES))
INSTRUCTION(LWU,    return load(hart, rd, a + i, 4, ZEROES))
INSTRUCTION(SB,     return store(hart, b, a + i, 1))
INSTRUCTION(SH,     return store(hart, b, a + i, 2))
INSTRUCTION(SW,     return store(hart, b, a + i, 4))
INSTRUCTION(SD,     return store(hart, b, a + i, 8))

INSTRUCTION(FLW,    return load_float(hart, instruction->rd, a + i, 4))
INSTRUCTION(FLD,    return load_float(hart, instruction->rd, a + i, 8))
INSTRUCTION(FSW,    return store_float(hart, instruction->rs2, a + i, 4))
INSTRUCTION(FSD,    return store_float(hart, instruction->rs2, a + i, 8))

INSTRUCTION(FMADD,  return compute_float(hart, instruction, FMADD))
INSTRUCTION(FMSUB,  return compute_float(hart, instruction, FMSUB))
INSTRUCTION(FNMSUB, return compute_float(hart, instruction, FNMSUB))
INSTRUCTION(FNMADD, return compute_float(hart, instruction, FNMADD))
INSTRUCTION(FADD,   return compute_float(hart, instruction, FADD))
INSTRUCTION(FSUB,   return compute_float(hart, instruction, FSUB))
INSTRUCTION(FMUL,   return compute_float(hart, instruction, FMUL))
INSTRUCTION(FDIV,   return compute_float(hart, instruction, FDIV))
INSTRUCTION(FSQRT,  return compute_float(hart, instruction, FSQRT))
/* clang-format on */

#undef INSTRUCTION
