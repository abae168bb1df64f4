// SPDX-License-Identifier: MIT
// The results of a completion (section 4.3).

// verilator lint_off UNUSEDPARAM
localparam [2:0] DONE = 1, LATE = 2, CANCELLED = 3, ERROR = 4;
// verilator lint_on UNUSEDPARAM
