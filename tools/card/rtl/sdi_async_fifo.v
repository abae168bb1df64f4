// SPDX-License-Identifier: MIT
// A FIFO between two clock domains, with Gray-coded pointers and its oldest item on show.
//
// The writer must look at "room". The two resets must overlap, as sdi_reset makes them.
module sdi_async_fifo #(
	parameter WIDTH = 512,
	parameter ORDER = 10			// it holds 2^ORDER items, and ORDER is at most 15
) (
	input wire in_clk,
	input wire in_rst,
	input wire push,
	input wire [WIDTH-1:0] in_data,
	output wire [ORDER:0] room,		// never more than is true

	input wire out_clk,
	input wire out_rst,
	input wire pop,
	output reg out_valid,
	output reg [WIDTH-1:0] out_data,
	output wire [ORDER:0] level		// so many can be popped in as many cycles
);
	localparam [ORDER:0] DEPTH = 1 << ORDER;
	localparam [ORDER:0] ONE = 1;

	function [ORDER:0] to_gray(input [ORDER:0] count);
		to_gray = count ^ (count >> 1);
	endfunction

	function [ORDER:0] from_gray(input [ORDER:0] gray);
		begin
			from_gray = gray ^ (gray >> 1);
			from_gray = from_gray ^ (from_gray >> 2);
			from_gray = from_gray ^ (from_gray >> 4);
			from_gray = from_gray ^ (from_gray >> 8);
		end
	endfunction

	reg [WIDTH-1:0] memory [0:DEPTH-1];
	reg [ORDER:0] written, written_gray, read, read_gray;
	wire [ORDER:0] written_seen, read_seen;

	sdi_sync #(ORDER + 1) sync_written (.clk(out_clk), .in(written_gray), .out(written_seen));
	sdi_sync #(ORDER + 1) sync_read (.clk(in_clk), .in(read_gray), .out(read_seen));

	assign room = DEPTH - (written - from_gray(read_seen));
	assign level = out_valid ? from_gray(written_seen) - read + ONE : 0;

	always @(posedge in_clk) begin
		if (push) begin
			memory[written[ORDER-1:0]] <= in_data;
			written <= written + ONE;
			written_gray <= to_gray(written + ONE);
		end
		if (in_rst) begin
			written <= 0;
			written_gray <= 0;
		end
	end

	always @(posedge out_clk) begin
		if (pop || !out_valid) begin
			out_valid <= written_seen != read_gray;
			if (written_seen != read_gray) begin
				out_data <= memory[read[ORDER-1:0]];
				read <= read + ONE;
				read_gray <= to_gray(read + ONE);
			end
		end
		if (out_rst) begin
			out_valid <= 1'b0;
			read <= 0;
			read_gray <= 0;
		end
	end
endmodule
