// SPDX-License-Identifier: MIT
// The registers that the host sets before it starts a group, and whether they are good (section 5).
//
// A group's lowest stream must have the group's number. So plane p is stream INDEX + p.
module sdi_group_settings #(
	parameter INDEX = 0
) (
	input wire clk,
	input wire rst,
	input wire write,
	input wire read,
	input wire [6:0] offset,
	input wire [31:0] wdata,
	output reg [31:0] rdata,

	input wire [1:0] rings_good,		// by stream
	input wire [1:0] other_streams,		// those that the direction's other group holds
	input wire [5:0] other_raster,

	output wire good,
	output wire [1:0] streams,
	output reg raster_valid,
	output reg [5:0] raster,
	output wire [51:0] completion_page,
	output wire [4:0] vector_number
);
	`include "sdi_raster.vh"

	localparam [6:0] STREAMS = 7'h10, RASTER_0 = 7'h14, RASTER_1 = 7'h18, RASTER_2 = 7'h1c,
			 COMPLETIONS_LOW = 7'h20, COMPLETIONS_HIGH = 7'h24, VECTOR = 7'h28,
			 MULTIPLEX = 7'h54;

	reg [7:0] mask;
	reg [31:0] period, words, vector_written;
	reg [17:0] lines;
	reg [63:0] completions;
	reg [1:0] multiplex;
	reg written;

	assign streams = mask[1:0];
	assign completion_page = completions[63:12];
	assign vector_number = vector_written < 32'd32 ? vector_written[4:0] : 5'd0;
	assign good = (INDEX == 0 ? mask == 8'b01 || mask == 8'b11 : mask == 8'b10) &&
		      (streams & (other_streams | ~rings_good)) == 2'd0 &&
		      completion_page != 52'd0 && completions[11:0] == 12'd0 &&
		      raster_valid && (other_streams == 2'd0 || other_raster == raster) &&
		      multiplex == 2'd0;

	// The raster is decoded in the cycle after a write, which is before the next access.
	always @(posedge clk) begin : decode
		reg [5:0] code;
		integer row;

		written <= write;
		if (written) begin
			code = {1'b0, lines[16], words[31:16] == 16'd4096, 3'd0};
			for (row = 0; row < 8; row = row + 1)
				if (words[15:0] == {7'd0, raster_line_beats(row[5:0])} * 16'd22)
					code[2:0] = row[2:0];
			code[RASTER_1001] = period != {11'd0, raster_period(code)};
			raster <= code;
			raster_valid <= {words, 14'd0, lines, period} == raster_registers(code) &&
					period != 32'd0 &&
					!(raster_is_750(code) && code[RASTER_INTERLACED]);
		end
		if (rst)
			raster_valid <= 1'b0;
	end

	always @(posedge clk) begin
		if (rst) begin
			mask <= 8'd0;
			period <= 32'd0;
			lines <= 18'd0;
			words <= 32'd0;
			completions <= 64'd0;
			vector_written <= 32'd0;
			multiplex <= 2'd0;
		end else if (write) begin
			case (offset)
			STREAMS: mask <= wdata[7:0];
			RASTER_0: period <= wdata;
			RASTER_1: lines <= wdata[17:0];
			RASTER_2: words <= wdata;
			COMPLETIONS_LOW: completions[31:0] <= wdata;
			COMPLETIONS_HIGH: completions[63:32] <= wdata;
			VECTOR: vector_written <= wdata;
			MULTIPLEX: multiplex <= wdata[1:0];
			default: ;
			endcase
		end
	end

	always @(posedge clk) begin
		rdata <= 32'd0;
		if (read)
			case (offset)
			STREAMS: rdata <= {24'd0, mask};
			RASTER_0: rdata <= period;
			RASTER_1: rdata <= {14'd0, lines};
			RASTER_2: rdata <= words;
			COMPLETIONS_LOW: rdata <= completions[31:0];
			COMPLETIONS_HIGH: rdata <= completions[63:32];
			VECTOR: rdata <= vector_written;
			MULTIPLEX: rdata <= {30'd0, multiplex};
			default: ;
			endcase
	end
endmodule
