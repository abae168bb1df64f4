// SPDX-License-Identifier: MIT
// Finds ST 352 packets anywhere in the blanking of an input's Y channel (section 8).
module sdi_rx_payload_id (
	input wire clk,
	input wire valid,
	input wire [219:0] words,
	input wire tracking,
	input wire [5:0] raster,
	input wire [10:0] line,
	input wire [8:0] beat,
	output reg present,
	output reg [31:0] payload_id,
	output reg changed
);
	`include "sdi_raster.vh"

	localparam [59:0] HEADER = {10'h104, 10'h101, 10'h241, 10'h3ff, 10'h3ff, 10'h000};
	localparam [8:0] HEADER_SUM = 9'h104 + 9'h101 + 9'h041;

	reg [109:0] previous;			// the Y words of the beat before
	reg [49:0] body;			// the bytes and the checksum of a packet
	reg found;
	reg taken;				// in this field
	reg [11:0] age;				// in lines
	reg vertical, unused_field;

	wire [8:0] sum = HEADER_SUM + body[8:0] + body[18:10] + body[28:20] + body[38:30];
	wire [31:0] value = {body[37:30], body[27:20], body[17:10], body[7:0]};
	wire [3:0] unused_parity = {body[39], body[29], body[19], body[9]};

	// A packet has eleven words, as a beat has in each channel, so two beats hold all of it.
	always @(posedge clk) begin : search
		reg [209:0] window;
		integer n;

		found <= 1'b0;
		if (valid && tracking && (vertical || beat <= raster_sav_beat(raster))) begin
			window[109:0] = previous;
			for (n = 0; n < 10; n = n + 1)
				window[110 + 10 * n +: 10] = words[20 * n + 10 +: 10];
			previous <= {words[219:210], window[209:110]};
			for (n = 0; n < 11; n = n + 1)
				if (window[10 * n +: 60] == HEADER) begin
					found <= 1'b1;
					body <= window[10 * n + 60 +: 50];
				end
		end
	end

	always @(posedge clk) begin
		changed <= 1'b0;
		if (valid && tracking && beat == 9'd0) begin
			{unused_field, vertical} <= raster_fv(raster, line);
			if (line == 11'd1 || (raster[RASTER_INTERLACED] && line == 11'd564))
				taken <= 1'b0;
			age <= age + 12'd1;
			if (present && age == {raster_lines(raster), 1'b0}) begin
				present <= 1'b0;
				changed <= 1'b1;
			end
		end
		if (found && !taken && body[49:40] == {!sum[8], sum}) begin
			present <= 1'b1;
			payload_id <= value;
			changed <= 1'b1;
			taken <= 1'b1;
			age <= 12'd0;
		end
		if (!tracking) begin
			present <= 1'b0;
			taken <= 1'b0;
			vertical <= 1'b1;
		end
	end
endmodule
