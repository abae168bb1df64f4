// SPDX-License-Identifier: MIT
// Finds the first frame that starts at or after a time, with a serial divider.
//
// It takes 32 cycles, so that a register read can wait for it (section 2.3).
module sdi_frame_finder (
	input wire clk,
	input wire rst,
	input wire start,
	input wire [63:0] position,		// signed ticks since the start of frame 0
	input wire [20:0] period,
	output wire busy,
	output reg [63:0] frame,
	output wire [20:0] ticks_to_go		// from the position to that frame's start
);
	reg [5:0] steps;
	reg [20:0] divisor, remainder;

	// One step of long division. The dividend leaves at the top as the quotient enters.
	function [84:0] divide(input [84:0] state, input [20:0] by);
		if (state[84:63] >= {1'b0, by})
			divide = {state[83:63] - by, state[62:0], 1'b1};
		else
			divide = {state[83:0], 1'b0};
	endfunction

	assign busy = steps != 6'd0;
	assign ticks_to_go = divisor - 21'd1 - remainder;

	always @(posedge clk) begin
		if (rst) begin
			steps <= 6'd0;
		end else if (start && position[63]) begin
			// Soon after power-on, a positive OFFSET puts frame 0 in the future.
			steps <= 6'd0;
			frame <= 64'd0;
			divisor <= period;
			remainder <= period - 21'd1 + position[20:0];
		end else if (start) begin
			steps <= 6'd32;
			frame <= position + {43'd0, period - 21'd1};
			divisor <= period;
			remainder <= 21'd0;
		end else if (busy) begin
			steps <= steps - 6'd1;
			{remainder, frame} <= divide(divide({remainder, frame}, divisor), divisor);
		end
	end
endmodule
