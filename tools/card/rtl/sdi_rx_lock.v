// SPDX-License-Identifier: MIT
// Finds an input's raster, and keeps count of its place in it (section 8).
//
// It waits for line 1, learns the raster as the frame goes by, and locks at the next line 1 if
// every TRS was in place. A signal that jumps to another phase loses lock and is found again.
module sdi_rx_lock (
	input wire clk,
	input wire rst,
	input wire [31:0] ticks,
	input wire in_valid,
	input wire [219:0] in_words,		// an EAV starts with the first word of a beat

	// The same beat a cycle later, and what is known of it.
	output reg valid,
	output reg [219:0] words,
	output wire tracking,			// the place is known, though it may not be locked
	output wire locked,
	output reg [5:0] raster,
	output reg [10:0] line,
	output reg [8:0] beat,
	output reg trs_wrong,
	output reg [1:0] lines_astray,		// in a row, with no EAV in place
	output reg [31:0] line_1		// when the frame came to the card's pins
);
	`include "sdi_raster.vh"
	`include "sdi_words.vh"

	localparam [1:0] HUNT = 0, FIRST_LINE = 1, FIRST_FRAME = 2, LOCKED = 3;
	localparam [1:0] FV_LINE_1 = 2'b01;
	localparam [119:0] LINE_1 = {line_number_pairs(11'd1), trs_pairs(FV_LINE_1, 1'b1)};
	localparam [79:0] SAV_1 = trs_pairs(FV_LINE_1, 1'b0);
	localparam XYZ_V = 67;			// the V bit, in a beat that starts with an EAV
	localparam [10:0] FIRST_INTERLACED_LINE = 21;
	localparam [20:0] TOLERANCE = 220;	// ticks: 190 ppm or more, and under half of 1.001

	reg [1:0] state;
	reg [7:0] silence;
	reg [8:0] sav_beat;			// where line 1 had its SAV
	reg [3:0] sav_pair;

	wire line_due = tracking && beat + 9'd1 == raster_line_beats(raster);
	wire frame_due = line_due && line == raster_lines(raster);

	assign tracking = state == FIRST_FRAME || state == LOCKED;
	assign locked = state == LOCKED;

	function has_sav(input [159:0] pairs_1_to_8, input [3:0] pair, input [1:0] fv);
		case (pair)
		4'd1: has_sav = pairs_1_to_8[0 +: 80] == trs_pairs(fv, 1'b0);
		4'd3: has_sav = pairs_1_to_8[40 +: 80] == trs_pairs(fv, 1'b0);
		default: has_sav = pairs_1_to_8[80 +: 80] == trs_pairs(fv, 1'b0);
		endcase
	endfunction

	function has_period(input [31:0] measured, input [5:0] code);
		has_period = measured - {11'd0, raster_period(code) - TOLERANCE} <= 2 * TOLERANCE &&
			     raster_period(code) != 21'd0;
	endfunction

	always @(posedge clk) begin : follow
		reg [5:0] code;
		reg [10:0] next_line;
		reg eav_good, in_place;
		integer n;

		valid <= in_valid;
		trs_wrong <= 1'b0;
		silence <= in_valid ? 8'd0 : silence + 8'd1;

		if (in_valid) begin
			words <= in_words;
			beat <= beat + 9'd1;
			code = raster;

			if (!locked && !frame_due && in_words[119:0] == LINE_1) begin
				state <= FIRST_LINE;
				beat <= 9'd0;
				sav_pair <= 4'd0;
				line_1 <= ticks;
			end else if (state == FIRST_LINE) begin
				// Version 5.032 of Verilator crashes on has_sav() in this loop.
				for (n = 1; n <= 5; n = n + 2)
					if (in_words[20 * n +: 80] == SAV_1) begin
						sav_beat <= beat + 9'd1;
						sav_pair <= n[3:0];
					end
				if (in_words[79:0] == trs_pairs(FV_LINE_1, 1'b1)) begin
					code = {2'd0, sav_pair == 4'd5, 3'd0};
					for (n = 0; n < 8; n = n + 1)
						if (raster_line_beats(n[5:0]) == beat + 9'd1)
							code[2:0] = n[2:0];
					in_place = raster_line_beats(code) == beat + 9'd1 &&
						   raster_sav_beat(code) == sav_beat &&
						   raster_sav_pair(code) == sav_pair;
					state <= in_place ? FIRST_FRAME : HUNT;
					raster <= code;
					line <= 11'd2;
					beat <= 9'd0;
					lines_astray <= 2'd0;
				end else if (beat == 9'd511) begin
					state <= HUNT;
				end
			end else if (line_due) begin
				next_line = frame_due ? 11'd1 : line + 11'd1;
				line <= next_line;
				beat <= 9'd0;

				// The two scans first differ in the V bit of this line.
				if (!locked && next_line == FIRST_INTERLACED_LINE)
					code[RASTER_INTERLACED] = !in_words[XYZ_V] &&
								  !raster_is_750(code);
				if (!locked && next_line == 11'd1)
					code[RASTER_1001] = !has_period(ticks - line_1, code);
				raster <= code;

				// The line number shows a jump by whole lines.
				eav_good = in_words[79:0] ==
					   trs_pairs(raster_fv(code, next_line), 1'b1);
				in_place = eav_good &&
					   in_words[119:80] == line_number_pairs(next_line);
				trs_wrong <= !eav_good;
				if (!in_place && (!locked || lines_astray == 2'd3)) begin
					state <= HUNT;
				end else begin
					lines_astray <= in_place ? 2'd0 : lines_astray + 2'd1;
					if (next_line == 11'd1) begin
						state <= has_period(ticks - line_1, code) ?
							 LOCKED : HUNT;
						line_1 <= ticks;
					end
				end
			end else if (tracking && beat + 9'd1 == raster_sav_beat(raster)) begin
				if (!has_sav(in_words[179:20], raster_sav_pair(raster),
					     raster_fv(raster, line))) begin
					trs_wrong <= 1'b1;
					if (!locked)
						state <= HUNT;
				end
			end
		end

		if (rst || silence == 8'd255)
			state <= HUNT;
		if (rst)
			silence <= 8'd0;
	end
endmodule
