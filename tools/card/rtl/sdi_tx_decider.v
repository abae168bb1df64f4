// SPDX-License-Identifier: MIT
// Decides what a transmit group sends in each frame (sections 6.1 and 6.3).
//
// It keeps no copy of an entry beyond one decision, so CANCEL has only to make it read again.
module sdi_tx_decider (
	input wire clk,
	input wire run,
	input wire draining,
	input wire use_idle,
	input wire use_repeat,
	input wire has_entry,
	input wire [5:0] next_slot,
	input wire cancel,

	input wire decide,
	input wire overdue,
	input wire [63:0] frame,
	input wire [31:0] epoch,
	output wire deciding,

	// The entry readers of the group's streams. The schedule is that of plane 0.
	output wire read_entry,
	output wire [6:0] read_slot,
	input wire reading,
	input wire entry_bad,
	input wire entry_at_frame,
	input wire [63:0] entry_frame,
	input wire [31:0] entry_epoch,

	output wire count_frame,
	output wire count_missed,
	output wire take,
	output wire [2:0] take_result,

	input wire room,			// every stream can accept another plane
	input wire last_failed,
	output wire send_entry,
	output wire send_repeat,
	output wire send_idle
);
	`include "sdi_results.vh"

	localparam [2:0] WAIT = 0, LOOK = 1, ENTRY = 2, MISSED = 3, IDLE_ENTRY = 4;

	reg [2:0] state;
	reg cancelled;				// the entry that is being read may have changed
	reg has_sent;

	wire in_time = run && !overdue;
	wire ready = in_time && room && !reading;
	wire scheduled = entry_at_frame && !entry_bad;
	wire judge = state == ENTRY && ready && !cancelled && !cancel;
	wire too_soon = scheduled && entry_epoch == epoch && entry_frame > frame;
	wire empty = state == LOOK && run && !has_entry;
	wire gave_up = (state == LOOK || state == ENTRY) && run && overdue;
	wire miss = empty || gave_up || (judge && too_soon);
	wire can_repeat = use_repeat && has_sent && !last_failed;

	assign deciding = decide || state == LOOK || state == ENTRY;
	assign take = judge && !too_soon;
	assign take_result = !scheduled ? DONE :
			     entry_epoch != epoch ? CANCELLED :
			     entry_frame < frame ? LATE : DONE;
	assign count_missed = miss && !(empty && draining);
	assign count_frame = count_missed || send_entry;

	assign read_entry = ready && (state == LOOK && has_entry ||
				      state == MISSED && !can_repeat && use_idle);
	assign read_slot = state == LOOK ? {1'b0, next_slot} : 7'd64;
	assign send_entry = take && take_result == DONE;
	assign send_repeat = state == MISSED && ready && can_repeat;
	assign send_idle = state == IDLE_ENTRY && ready;

	// A stream that is given nothing sends a blank raster.
	always @(posedge clk) begin
		cancelled <= cancel || (cancelled && state == ENTRY);
		has_sent <= run && (has_sent || send_entry);

		case (state)
		WAIT:
			if (decide)
				state <= LOOK;
		LOOK:
			if (empty)
				state <= draining ? WAIT : MISSED;
			else if (read_entry)
				state <= ENTRY;
		ENTRY:
			if (ready)
				state <= send_entry ? WAIT : miss ? MISSED : LOOK;
		MISSED:
			if (ready)
				state <= read_entry ? IDLE_ENTRY : WAIT;
		default:
			if (ready)
				state <= WAIT;
		endcase
		if (!in_time)
			state <= WAIT;
	end
endmodule
