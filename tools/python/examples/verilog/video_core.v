// SPDX-License-Identifier: MIT
// Stands in for your design: it delays Y and C by a few clocks. While `upset` is high, it inverts
// the lowest bit of Y.

module video_core #(
	parameter LATENCY = 5
) (
	input wire clock,
	input wire upset,
	input wire [9:0] y_in,
	input wire [9:0] c_in,
	output wire [9:0] y_out,
	output wire [9:0] c_out
);
	reg [20*LATENCY-1:0] stages;

	always @(posedge clock)
		stages <= {stages[20*(LATENCY-1)-1:0], y_in ^ {9'b0, upset}, c_in};

	assign {y_out, c_out} = stages[20*LATENCY-1-:20];
endmodule
