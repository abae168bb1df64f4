// SPDX-License-Identifier: MIT
// Numbers the transmit frames, and says when each must be decided (sections 6.1 and 9).
//
// All outputs have one raster, so one timer serves them. It runs from the first start to a reset.
module sdi_tx_timer #(
	parameter [31:0] LEAD_TICKS = 27000
) (
	input wire clk,
	input wire rst,
	input wire [63:0] ticks,
	input wire [63:0] origin,
	input wire [21:0] delay,
	input wire [21:0] delay_1001,
	input wire [31:0] epoch,
	input wire jumped,

	input wire start,			// a group has started
	input wire [5:0] start_raster,
	input wire in_use,			// a group was running before that

	output reg has_raster,
	output reg [5:0] raster,
	output wire busy,			// next_frame is not known yet
	output wire [63:0] earliest,		// ticks from ORIGIN to the first start it could use
	output reg [63:0] next_frame,

	// The frame that is being decided. These hold until it has started.
	output reg decide,
	output reg [63:0] frame,
	output reg [63:0] frame_start,
	output reg [31:0] frame_epoch,
	output reg [1:0] frame_tag,		// tells its data from that of its neighbours
	output wire overdue			// too late for its data to be asked for
);
	`include "sdi_raster.vh"

	localparam [63:0] LEAD = 64'd1 * LEAD_TICKS;
	localparam [63:0] DEADLINE = 128;	// more than "ticks" can be behind the wire

	reg stale, seeking;
	reg [63:0] next_start, frame_end;

	// After a jump, a frame that may hold an entry goes out whole. A blank one is cut short,
	// once the FIFOs have had the time to lose what a stopped group left in them.
	wire [63:0] wire_free = in_use ? frame_end : frame_start + LEAD;
	wire [63:0] first_start = wire_free > ticks + LEAD ? wire_free : ticks + LEAD;
	wire [21:0] shift = raster[RASTER_1001] ? delay_1001 : delay;
	wire [20:0] period = raster_period(raster);
	wire new_raster = start && (!has_raster || start_raster != raster);
	wire finding;
	wire [63:0] found;
	wire [20:0] ticks_to_go;

	assign earliest = first_start - origin;
	assign busy = stale || seeking || jumped || start;
	assign overdue = ticks + DEADLINE >= frame_start;

	sdi_frame_finder finder (
		.clk(clk), .rst(rst), .start(stale), .position(earliest - {{42{shift[21]}}, shift}),
		.period(period), .busy(finding), .frame(found), .ticks_to_go(ticks_to_go)
	);

	always @(posedge clk) begin
		decide <= 1'b0;
		stale <= new_raster || (jumped && has_raster);
		if (new_raster) begin
			has_raster <= 1'b1;
			raster <= start_raster;
			frame_end <= frame_start + LEAD;
		end

		if (stale) begin
			seeking <= 1'b1;
			next_start <= first_start;
		end else if (seeking && !finding) begin
			seeking <= 1'b0;
			next_frame <= found;
			next_start <= next_start + {43'd0, ticks_to_go};
		end else if (has_raster && !busy && ticks + LEAD > next_start) begin
			decide <= 1'b1;
			frame <= next_frame;
			frame_start <= next_start;
			frame_end <= next_start + {43'd0, period};
			frame_epoch <= epoch;
			frame_tag <= frame_tag + 2'd1;
			next_frame <= next_frame + 64'd1;
			next_start <= next_start + {43'd0, period};
		end

		if (rst) begin
			has_raster <= 1'b0;
			stale <= 1'b0;
			seeking <= 1'b0;
			frame_start <= 64'd0;
			frame_end <= 64'd0;
			frame_tag <= 2'd0;
		end
	end
endmodule
