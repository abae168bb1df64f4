// SPDX-License-Identifier: MIT
// Checks one Basic Stream, a word a clock: timing references, line numbers and both CRCs.
// It may start at any word. Each error output pulses for one clock, with `line` valid.

module sdi_receiver (
	input wire clock,
	input wire reset,
	input wire [9:0] word,
	output reg [10:0] line,
	output reg line_checked,
	output reg trs_error,
	output reg line_error,
	output reg crc_error
);
	// One word into X^18 + X^5 + X^4 + 1, least significant bit first.
	function automatic [17:0] crc_after(input [17:0] crc, input [9:0] data);
		integer i;
		begin
			crc_after = crc;
			for (i = 0; i < 10; i = i + 1)
				crc_after = (crc_after >> 1) ^ (crc_after[0] ^ data[i] ? 18'h23000 : 18'h0);
		end
	endfunction

	function automatic [9:0] nine_bits(input [8:0] value);
		nine_bits = {~value[8], value};
	endfunction

	function automatic [9:0] xyz(input f, input v, input h);
		xyz = {1'b1, f, v, h, v ^ h, f ^ h, f ^ v, f ^ v ^ h, 2'b00};
	endfunction

	// The channels take turns, so `crc` is that of this word's channel, and the two swap each clock.
	reg [17:0] crc, other_crc;
	reg [59:0] recent;
	reg [4:0] place; // in the 16 words from a timing reference; 16 after them
	reg is_eav;
	reg whole_line; // the CRCs have run from an SAV
	reg numbered; // `line` has been read at least once
	reg [9:0] last_xyz;
	reg [6:0] low_bits;
	reg [10:0] last_line;

	wire preamble = recent == {10'h3ff, 10'h3ff, 40'h0};
	wire [10:0] number = {word[5:2], low_bits};
	wire in_crc_words = is_eav && place >= 12 && place < 16;
	wire sav_ends = !is_eav && place == 7;

	always @(posedge clock) begin
		recent <= {recent[49:0], word};
		{line_checked, trs_error, line_error, crc_error} <= 0;
		if (place < 16)
			place <= place + 1;

		crc <= sav_ends ? 0 : other_crc;
		other_crc <= sav_ends ? 0 : in_crc_words ? crc : crc_after(crc, word);
		if (sav_ends)
			whole_line <= 1;

		// The C channel's XYZ word, then the Y channel's.
		if (preamble) begin
			place <= 7;
			is_eav <= word[6];
			last_xyz <= word;
			// An EAV and an SAV take turns, and the SAV repeats F and V.
			trs_error <= word != xyz(word[8], word[7], word[6]) ||
				     (numbered && (word[6] == is_eav ||
						   (!word[6] && word[8:7] != last_xyz[8:7])));
		end else if (place == 7) begin
			trs_error <= word != last_xyz;
		end

		if (is_eav) begin
			case (place)
			8: begin
				low_bits <= word[8:2];
				line_error <= word != nine_bits({word[8:2], 2'b00});
			end
			9: line_error <= word != nine_bits({low_bits, 2'b00});
			10: begin
				line <= number;
				last_line <= line;
				line_error <= word != nine_bits({3'b000, word[5:2], 2'b00});
			end
			11: begin
				numbered <= 1;
				line_error <= number != line ||
					      (numbered && line != last_line + 1 &&
					       !(line == 1 && (last_line == 750 || last_line == 1125)));
			end
			12, 13: crc_error <= whole_line && word != nine_bits(crc[8:0]);
			14, 15: begin
				crc_error <= whole_line && word != nine_bits(crc[17:9]);
				line_checked <= whole_line && place == 15;
			end
			default: ;
			endcase
		end

		if (reset) begin
			{recent, is_eav, whole_line, numbered, line} <= 0;
			place <= 16;
		end
	end
endmodule
