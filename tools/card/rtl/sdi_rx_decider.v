// SPDX-License-Identifier: MIT
// Finds where a receive group's frames start, numbers them, and gives each an entry (section 7).
//
// It retires one frame before it decides the next. The FIFOs hold the next one's lines meanwhile.
// Vectors are by stream, and are zero for one that the group does not hold.
module sdi_rx_decider (
	input wire clk,
	input wire run,
	input wire draining,
	input wire [5:0] raster,
	input wire has_entry,
	input wire all_retired,

	input wire [63:0] ticks,
	input wire [63:0] origin,
	input wire [31:0] epoch,

	input wire [1:0] usable,		// locked to the group's raster
	input wire [1:0] offered,
	input wire [63:0] offered_starts,
	input wire storing,
	input wire reading,
	output wire [1:0] pass,
	output wire cut,
	output wire read_entry,
	output wire open,
	output reg open_has_entry,

	output wire count_frame,
	output wire count_missed,
	output wire take,
	output wire planes_done,
	output wire [63:0] frame,
	output reg [63:0] frame_start,
	output reg [31:0] frame_epoch,
	output wire next_known,
	output reg [63:0] next_frame
);
	`include "sdi_raster.vh"

	localparam [2:0] OFF = 0, FIRST = 1, WAIT = 2, CLOSE = 3, NUMBER = 4, OPEN = 5;

	// Ticks in which the news of a line 1 is sure to have crossed from every input.
	localparam [31:0] SETTLE = 96;
	// A line 1 that is more ticks than this before its time cuts the frame short.
	localparam signed [31:0] EARLY = 512;

	reg [2:0] state;
	reg [63:0] expected;			// the end of this frame, if it lasts its period
	reg early, numbered;

	wire [20:0] period = raster_period(raster);
	wire leader = !usable[0];
	wire led = usable[leader] && offered[leader];
	wire [31:0] leader_start = offered_starts[32 * leader +: 32];
	wire [31:0] leader_ahead = leader_start - ticks[31:0];

	function is_early(input [31:0] start, input [31:0] due);
		is_early = $signed(due - start) > EARLY;
	endfunction

	// An input that is out of phase with the leader has its frames dropped.
	function is_astray(input [31:0] start, input [31:0] due, input [31:0] now);
		is_astray = is_early(start, due) && $signed(now - start) > $signed(SETTLE);
	endfunction

	// The inputs lose whole frames in a long pause of the bus. Those must still be counted.
	wire overtaken = led && numbered &&
			 !is_early(leader_start, expected[31:0] + {11'd0, period});
	wire unled = usable == 2'd0 && ticks >= expected + {32'd0, SETTLE};

	assign pass = state != WAIT || led ? 2'd0 :
		      offered & {is_astray(offered_starts[63:32], expected[31:0], ticks[31:0]),
				 is_astray(offered_starts[31:0], expected[31:0], ticks[31:0])};

	// The nearest frame is the first that starts later than half a period before this one.
	wire closed = state == CLOSE && !storing && all_retired &&
		      ticks >= frame_start + {32'd0, SETTLE};
	wire finding;
	wire [20:0] ticks_to_go;
	wire decide = state == NUMBER && !finding && run;

	sdi_frame_finder finder (
		.clk(clk), .rst(!run), .start(state == OFF || closed),
		.position((closed ? frame_start - {44'd0, period[20:1]} : ticks) - origin),
		.period(period), .busy(finding), .frame(frame), .ticks_to_go(ticks_to_go)
	);

	assign cut = state == CLOSE && early;
	assign planes_done = state == CLOSE && !storing;
	assign take = decide && has_entry;
	assign read_entry = take;
	assign count_missed = decide && !has_entry && !draining;
	assign count_frame = take || count_missed;
	assign open = state == OPEN && !reading && run;
	assign next_known = numbered && frame_epoch == epoch;

	always @(posedge clk) begin
		case (state)
		OFF: begin
			expected <= ticks;
			numbered <= 1'b0;
			state <= FIRST;
		end
		FIRST:
			if (!finding) begin
				expected <= expected + {43'd0, ticks_to_go};
				state <= WAIT;
			end
		WAIT:
			if (led && !overtaken) begin
				frame_start <= ticks + {{32{leader_ahead[31]}}, leader_ahead};
				early <= is_early(leader_start, expected[31:0]);
				state <= CLOSE;
			end else if (overtaken || unled) begin
				frame_start <= expected;
				early <= 1'b0;
				state <= CLOSE;
			end
		CLOSE:
			if (closed) begin
				if (frame_epoch != epoch)
					numbered <= 1'b0;
				frame_epoch <= epoch;
				state <= NUMBER;
			end
		NUMBER:
			if (decide) begin
				open_has_entry <= has_entry;
				expected <= frame_start + {43'd0, period};
				next_frame <= frame + 64'd1;
				numbered <= 1'b1;
				state <= OPEN;
			end
		default:
			if (open)
				state <= WAIT;
		endcase
		if (!run)
			state <= OFF;
	end
endmodule
