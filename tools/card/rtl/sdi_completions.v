// SPDX-License-Identifier: MIT
// Remembers the entries that have been taken, and writes their completions in order (section 4.3).
module sdi_completions #(
	parameter RECEIVE = 0
) (
	input wire clk,
	input wire rst,
	input wire run,
	input wire [63:0] ticks,
	input wire [20:0] period,
	input wire [51:0] page,
	input wire [15:0] taken,
	input wire [15:0] retired,

	input wire take,
	input wire [2:0] take_result,		// DONE for an entry that will move
	input wire [63:0] take_sequence,
	input wire [63:0] take_frame,
	input wire [63:0] take_ticks,
	input wire [31:0] take_epoch,

	// What has become of the oldest entry that moves. A plane that the group lacks is zero.
	input wire planes_done,
	input wire planes_bad,
	input wire [21:0] plane_lines,
	input wire [9:0] plane_flags,

	output wire moving,			// the frame of entry RETIRED has started
	output wire written,			// its completion is in host memory
	output reg [2:0] result,
	input wire retire,
	output wire busy,

	output wire write_request,
	output wire [63:0] write_address,
	output wire [511:0] write_data,
	input wire write_grant,
	input wire write_ended
);
	`include "sdi_results.vh"

	localparam [1:0] IDLE = 0, ASK = 1, WAIT = 2, WRITTEN = 3;

	// One transmit decision may pass over a whole ring. Receive takes one entry at a time.
	localparam ORDER = RECEIVE ? 1 : 6;

	reg [2:0] results [0:(1 << ORDER) - 1];
	reg [63:0] sequences [0:(1 << ORDER) - 1];
	reg [63:0] frames [0:(1 << ORDER) - 1];
	reg [63:0] starts [0:(1 << ORDER) - 1];
	reg [31:0] epochs [0:(1 << ORDER) - 1];
	reg [1:0] state;
	reg [319:0] completion;

	wire [ORDER-1:0] tail = taken[ORDER-1:0];
	wire [ORDER-1:0] head = retired[ORDER-1:0];
	wire waiting = run && taken != retired;
	wire moves = results[head] == DONE;
	wire [63:0] start = starts[head];
	wire [63:0] due = start + {43'd0, period};

	assign moving = waiting && moves && ticks >= start;
	assign written = state == WRITTEN;
	assign busy = state == ASK || state == WAIT;
	assign write_request = state == ASK && run;
	assign write_address = {page, retired[5:0], 6'd0};
	assign write_data = {192'd0, completion};

	always @(posedge clk) begin
		if (take) begin
			results[tail] <= take_result;
			sequences[tail] <= take_sequence;
			frames[tail] <= take_frame;
			starts[tail] <= take_ticks;
			epochs[tail] <= take_epoch;
		end
	end

	always @(posedge clk) begin : write
		reg [2:0] outcome;

		case (state)
		IDLE:
			// A received frame may end early, so there planes_done marks the end.
			if (waiting && (!moves || planes_done && (RECEIVE || ticks >= due))) begin
				outcome = moves && planes_bad ? ERROR : results[head];
				completion <= {64'd0, 13'd0, outcome, retired,
					       epochs[head], 192'd0};
				if (outcome == DONE) begin
					completion[191:0] <= {start, frames[head], sequences[head]};
					completion[319:256] <= {11'd0, plane_flags[9:5],
								5'd0, plane_lines[21:11],
								11'd0, plane_flags[4:0],
								5'd0, plane_lines[10:0]};
				end
				result <= outcome;
				state <= ASK;
			end
		ASK:
			if (write_grant)
				state <= WAIT;
			else if (!run)
				state <= IDLE;
		WAIT:
			if (write_ended)
				state <= WRITTEN;
		WRITTEN:
			if (retire || !run)
				state <= IDLE;
		endcase
		if (rst)
			state <= IDLE;
	end
endmodule
