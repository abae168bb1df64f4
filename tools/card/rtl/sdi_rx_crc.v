// SPDX-License-Identifier: MIT
// Counts the wrong line CRCs of a locked input (section 8).
module sdi_rx_crc (
	input wire clk,
	input wire rst,
	input wire valid,
	input wire [219:0] words,
	input wire locked,
	input wire [5:0] raster,
	input wire [8:0] beat,
	output reg [63:0] errors,
	output reg changed
);
	`include "sdi_raster.vh"
	`include "sdi_words.vh"

	localparam [39:0] C_WORDS = {2{10'h000, 10'h3ff}};

	reg [35:0] crc;
	reg whole;				// the sum covers all of an active part

	always @(posedge clk) begin : check
		reg [35:0] next;
		reg [39:0] differ;
		reg [1:0] wrong;
		reg [3:0] first;
		integer n;

		changed <= 1'b0;
		if (!locked) begin
			whole <= 1'b0;
		end else if (valid && beat == 9'd0) begin
			differ = words[159:120] ^ crc_pairs(crc_add_header(crc, words[119:0]));
			wrong = {1'b0, |(differ & C_WORDS)} + {1'b0, |(differ & ~C_WORDS)};
			if (whole && wrong != 2'd0) begin
				errors <= errors + {62'd0, wrong};
				changed <= 1'b1;
			end
			crc <= 36'd0;
		end else if (valid && beat >= raster_sav_beat(raster)) begin
			// Zeros in place of the words up to the SAV's end leave the sum at zero.
			first = beat == raster_sav_beat(raster) ?
				raster_sav_pair(raster) + 4'd4 : 4'd0;
			next = crc;
			for (n = 0; n < 11; n = n + 1)
				next = crc_add_pair(next,
						    n[3:0] >= first ? words[20 * n +: 20] : 20'd0);
			crc <= next;
			whole <= 1'b1;
		end
		if (rst)
			errors <= 64'd0;
	end
endmodule
