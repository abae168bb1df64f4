// SPDX-License-Identifier: MIT
// Packs the frames of a locked input into the blocks of a plane (sections 3 and 7).
//
// It knows nothing of entries. It sends a note when a frame starts, then the frame's blocks, and
// then a note of how many there were and why they ended. sdi_rx_storer keeps or drops them.
module sdi_rx_packer (
	input wire clk,
	input wire rst,
	input wire enable,

	// From sdi_rx_lock.
	input wire valid,
	input wire [219:0] words,
	input wire locked,
	input wire [5:0] raster,
	input wire [10:0] line,
	input wire [8:0] beat,
	input wire trs_wrong,
	input wire [1:0] lines_astray,
	input wire [31:0] line_1,

	input wire [10:0] fifo_room,
	output reg fifo_push,
	output reg [511:0] fifo_data,

	input wire [3:0] note_room,
	output reg note_push,
	output reg [37:0] note			// {raster, time}, or {flags, lines, blocks}
);
	`include "sdi_raster.vh"

	reg packing, damaged;
	reg started_full;
	reg [511:0] block;
	reg [6:0] used;				// nibbles of the block
	reg [16:0] blocks;
	reg [10:0] lines;

	// A frame needs room for two notes. Both tests of room allow for a push that is on its way.
	wire starts = valid && locked && enable && !packing && beat == 9'd0 && line == 11'd1 &&
		      note_room > 4'd2;
	wire lost = packing && !(locked && enable);
	wire no_room = fifo_room < 11'd2;
	wire overflow = packing && (no_room || started_full);
	wire pack = starts || (packing && valid && !lost && !overflow);
	wire line_ends = beat + 9'd1 == raster_line_beats(raster);
	wire complete = pack && line_ends && line == raster_lines(raster);
	wire [6:0] first = beat == 9'd0 ? raster_padding(raster) : used;
	wire [7:0] after = {1'b0, first} + 8'd55;
	wire block_done = pack && after[7] && !no_room;

	always @(posedge clk) begin : packer
		reg [731:0] both;

		fifo_push <= block_done;
		if (pack) begin
			both = {512'd0, words} << {first, 2'd0};
			if (beat != 9'd0)
				both[511:0] = both[511:0] | block;
			if (after[7])
				fifo_data <= both[511:0];
			block <= after[7] ? {292'd0, both[731:512]} : both[511:0];
			used <= after[6:0];
			blocks <= (starts ? 17'd0 : blocks) + {16'd0, block_done};
			damaged <= trs_wrong || (damaged && !starts);

			// Lines with no EAV in place count only once the input has kept its timing.
			if (starts)
				lines <= 11'd0;
			else if (line_ends && lines_astray == 2'd0)
				lines <= line;
		end

		note_push <= starts || complete || lost || overflow;
		if (starts) begin
			packing <= 1'b1;
			started_full <= no_room;
			note <= {raster, line_1};
		end else if (complete) begin
			packing <= 1'b0;
			note <= {5'd0, 2'd0, damaged, 2'd0, line, blocks + 17'd1};
		end else if (lost || overflow) begin
			packing <= 1'b0;
			note <= {5'd0, overflow, 1'b0, damaged, 1'b0, lost, lines, blocks};
		end

		if (rst) begin
			packing <= 1'b0;
			fifo_push <= 1'b0;
			note_push <= 1'b0;
		end
	end
endmodule
