// SPDX-License-Identifier: MIT
// Feeds a .hex file to sdi_receiver and prints what it finds:
//
//   $ sdi-convert --format 1080i50 --count 1 --lines 15-30 pattern:bars bars.hex
//   $ verilator --binary -Wall bench.v && obj_dir/Vbench +vectors=bars.hex

module bench;
	localparam MAX_WORDS = 1 << 23;
	localparam [10:0] NO_WORD = 11'h400;

	reg [10:0] words[0:MAX_WORDS];
	reg clock = 0, reset = 1;
	reg [9:0] word = 0;
	wire [10:0] line;
	wire line_checked, trs_error, line_error, crc_error;
	integer i, lines = 0, errors = 0;
	string file;

	sdi_receiver receiver (.*);

	task automatic found(input string what);
		begin
			errors = errors + 1;
			$display("%s error: line %0d, word %0d of the file", what, line, i);
		end
	endtask

	task automatic tick;
		begin
			#1 clock = 1;
			#1 clock = 0;
		end
	endtask

	initial begin
		if (!$value$plusargs("vectors=%s", file))
			$fatal(1, "name a .hex file with +vectors=FILE");
		for (i = 0; i <= MAX_WORDS; i = i + 1)
			words[i] = NO_WORD;
		$readmemh(file, words);

		tick;
		reset = 0;
		for (i = 0; i < MAX_WORDS && words[i] != NO_WORD; i = i + 1) begin
			word = words[i][9:0];
			tick;
			if (trs_error)
				found("trs");
			if (line_error)
				found("line-number");
			if (crc_error)
				found("crc");
			if (line_checked)
				lines = lines + 1;
		end
		$display("%s: %0d lines checked, %0d errors", errors == 0 && lines > 0 ? "PASS" : "FAIL",
			 lines, errors);
		$finish;
	end
endmodule
