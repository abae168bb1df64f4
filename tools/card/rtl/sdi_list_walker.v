// SPDX-License-Identifier: MIT
// Follows a scatter list, checks it, and cuts it into bursts that stay within 4 KiB (section 4.2).
//
// It reads one block of a table at a time, which is four segments.
module sdi_list_walker (
	input wire clk,
	input wire rst,
	input wire start,
	input wire [51:0] list_page,
	input wire [16:0] plane_blocks,
	input wire halt,			// hold this until "busy" falls
	output wire busy,
	output reg bad,				// until the next start

	output wire burst_valid,
	output wire [63:0] burst_address,
	output wire [6:0] burst_blocks,
	input wire burst_taken,

	output wire read_request,
	output wire [63:0] read_address,
	input wire read_grant,
	input wire read_valid,
	input wire [511:0] read_data,
	input wire read_failed
);
	localparam [2:0] IDLE = 0, ASK = 1, WAIT = 2, SEGMENT = 3, BURSTS = 4;
	localparam [31:0] LAST = 1, LINK = 2;

	reg [2:0] state;
	reg [51:0] table_page;
	reg [7:0] slot;
	reg [511:0] segments;
	reg [57:0] block;			// the next address, in blocks
	reg [16:0] segment_left;
	reg [16:0] plane_left;			// after this segment

	wire [6:0] page_left = 7'd64 - {1'b0, block[5:0]};
	wire segment_ends = segment_left <= {10'd0, page_left};

	assign busy = state != IDLE;
	assign burst_valid = state == BURSTS && !halt;
	assign burst_address = {block, 6'd0};
	assign burst_blocks = segment_ends ? segment_left[6:0] : page_left;
	assign read_request = state == ASK && !halt;
	assign read_address = {table_page, slot[7:2], 6'd0};

	always @(posedge clk) begin : walk
		reg [63:0] address;
		reg [31:0] bytes, flags, plane_bytes;
		reg fits;

		case (state)
		IDLE:
			if (start) begin
				table_page <= list_page;
				slot <= 8'd0;
				plane_left <= plane_blocks;
				bad <= 1'b0;
				state <= ASK;
			end
		ASK:
			if (read_grant)
				state <= WAIT;
		WAIT:
			if (read_valid) begin
				segments <= read_data;
				bad <= read_failed;
				state <= read_failed ? IDLE : SEGMENT;
			end
		SEGMENT: begin
			{flags, bytes, address} = segments[128 * slot[1:0] +: 128];
			plane_bytes = {9'd0, plane_left, 6'd0};
			fits = flags == LAST ? bytes == plane_bytes :
			       flags == 32'd0 && bytes < plane_bytes && slot != 8'd255;
			if (flags == LINK && bytes == 32'd0 && address[11:0] == 12'd0 &&
			    slot != 8'd0) begin
				table_page <= address[63:12];
				slot <= 8'd0;
				state <= ASK;
			end else if (fits && bytes != 32'd0 && bytes[5:0] == 6'd0 &&
				     address[5:0] == 6'd0) begin
				block <= address[63:6];
				segment_left <= bytes[22:6];
				plane_left <= plane_left - bytes[22:6];
				slot <= slot + 8'd1;
				state <= BURSTS;
			end else begin
				bad <= 1'b1;
				state <= IDLE;
			end
		end
		default:
			if (burst_taken) begin
				block <= block + {51'd0, burst_blocks};
				segment_left <= segment_left - {10'd0, burst_blocks};
				if (segment_ends)
					state <= plane_left == 17'd0 ? IDLE :
						 slot[1:0] == 2'd0 ? ASK : SEGMENT;
			end
		endcase

		if (rst || (halt && busy && state != WAIT))
			state <= IDLE;
	end
endmodule
