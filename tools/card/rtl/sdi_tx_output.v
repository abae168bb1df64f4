// SPDX-License-Identifier: MIT
// Unpacks one stream's blocks into beats, and sends a blank raster when it has none (section 6).
//
// Each block has the tag of its frame. Blocks of the next frame wait, and those of a frame that is
// over are thrown away. So a missed frame, a stop, an error and a slow bus all look alike here.
module sdi_tx_output (
	input wire clk,
	input wire rst,

	// From sdi_tx_raster.
	input wire strobe,
	input wire frame_starts,
	input wire line_starts,
	input wire line_ends,
	input wire frame_ends,
	input wire [10:0] line,
	input wire [5:0] raster,
	input wire [1:0] tag,
	input wire [219:0] blank,

	input wire fifo_valid,
	input wire [1:0] fifo_tag,
	input wire [511:0] fifo_data,
	output wire fifo_pop,

	output wire report,
	output wire [10:0] report_lines,

	output reg valid,
	output reg [219:0] words
);
	`include "sdi_raster.vh"

	reg [511:0] block;
	reg block_valid;
	reg [1:0] block_tag;
	reg [6:0] used;				// nibbles of the block
	reg sending;

	wire live = sending || frame_starts;
	wire [6:0] first = line_starts ? raster_padding(raster) : used;
	wire [7:0] after = {1'b0, first} + 8'd55;
	wire ours = block_valid && block_tag == tag;
	wire send = strobe && live && ours && (after <= 8'd128 || (fifo_valid && fifo_tag == tag));
	wire keep = live && ours || block_valid && block_tag == tag + 2'd1;

	assign fifo_pop = send ? after[7] : !keep;
	assign report = strobe && live && (!send || frame_ends);
	assign report_lines = send && line_ends ? line : line - 11'd1;

	always @(posedge clk) begin : unpack
		reg [1023:0] both;

		valid <= strobe && !rst;
		if (send) begin
			both = {fifo_data, block};
			words <= both[{1'b0, first, 2'd0} +: 220];
			used <= after[6:0];
		end else if (strobe) begin
			words <= blank;
		end

		if (fifo_pop) begin
			block_valid <= fifo_valid;
			block_tag <= fifo_tag;
			if (fifo_valid)
				block <= fifo_data;
		end
		sending <= live && !report;

		if (rst) begin
			block_valid <= 1'b0;
			sending <= 1'b0;
		end
	end
endmodule
