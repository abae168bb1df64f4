// SPDX-License-Identifier: MIT
// The clock's registers: the reference, the offset, the origin and the epoch (section 9).
//
// The inputs run on the card's own video clock, so locking to one only has to move ORIGIN.
// A board with receivers must also steer its oscillator.
module sdi_clock (
	input wire clk,
	input wire rst,
	input wire reg_write,
	input wire reg_read,
	input wire [12:0] reg_address,
	input wire [31:0] reg_wdata,
	output reg [31:0] reg_rdata,

	input wire [63:0] ticks,
	input wire source_locked,		// these three describe the lowest locked input
	input wire [5:0] source_raster,
	input wire [31:0] source_line_1,

	output reg [63:0] origin,
	output reg [21:0] delay,		// OFFSET in signed ticks
	output reg [21:0] delay_1001,		// the same, at a rate divided by 1.001
	output reg [31:0] epoch,
	output reg jumped,			// the epoch has just risen
	output reg raise
);
	`include "sdi_raster.vh"

	localparam [12:0] REFERENCE = 13'h060, OFFSET = 13'h064, SNAPSHOT = 13'h080,
			  STATE = 13'h084, TICKS_LOW = 13'h088, TICKS_HIGH = 13'h08c,
			  ORIGIN_LOW = 13'h090, ORIGIN_HIGH = 13'h094, EPOCH = 13'h098;
	localparam [31:0] INTERNAL = 0, INPUT = 2;
	localparam [1:0] FREE = 0, LOCKED = 1, HOLDOVER = 2;
	localparam [31:0] OFFSET_LIMIT = 6187500;

	// A word is 2/11 of a tick, or 91/500. These are those fractions of 2^34, rounded up,
	// and give the exact quotient for any count below 2^24.
	localparam [31:0] WORD_TICKS = 32'd3123612579, WORD_TICKS_1001 = 32'd3126736192;

	function [21:0] words_to_ticks(input [23:0] words, input [31:0] fraction);
		reg [33:0] unused_fraction;
		{words_to_ticks, unused_fraction} = {32'd0, words} * {24'd0, fraction};
	endfunction

	reg follow_input, fitting;
	reg [31:0] offset, seen_epoch;
	reg [1:0] state, seen_state;
	reg [63:0] line_1, seen_ticks, seen_origin;

	// The limit is a whole number of ticks at both rates. Adding it makes the offset positive,
	// so that the product is rounded down and not towards zero.
	wire [31:0] biased = reg_wdata + OFFSET_LIMIT;
	wire new_offset = reg_write && reg_address == OFFSET && reg_wdata != offset &&
			  biased <= 2 * OFFSET_LIMIT;
	wire new_reference = reg_write && reg_address == REFERENCE &&
			     reg_wdata == (follow_input ? INTERNAL : INPUT);

	// An input's line 1 is seen up to three ticks late. ORIGIN fits if a frame starts in those.
	wire fit = follow_input && source_locked && state != LOCKED && !fitting;
	wire [63:0] source_start = ticks - {32'd0, ticks[31:0] - source_line_1};
	wire finding;
	wire [20:0] ticks_to_go;
	wire [63:0] unused_frame;
	wire fitted = fitting && !finding && !new_reference;
	wire move = fitted && ticks_to_go > 21'd3;
	wire lost = state == LOCKED && !source_locked;
	wire jump = new_offset || new_reference || move;

	sdi_frame_finder finder (
		.clk(clk), .rst(rst), .start(fit), .position(source_start - origin - 64'd3),
		.period(raster_period(source_raster)), .busy(finding), .frame(unused_frame),
		.ticks_to_go(ticks_to_go)
	);

	always @(posedge clk) begin
		jumped <= jump;
		raise <= jump || fitted || lost;
		if (jump)
			epoch <= epoch + 32'd1;
		if (new_offset) begin
			offset <= reg_wdata;
			delay <= words_to_ticks(biased[23:0], WORD_TICKS) - 22'd1125000;
			delay_1001 <= words_to_ticks(biased[23:0], WORD_TICKS_1001) - 22'd1126125;
		end
		if (move)
			origin <= line_1;

		if (new_reference) begin
			follow_input <= !follow_input;
			fitting <= 1'b0;
			state <= FREE;
		end else if (fit) begin
			fitting <= 1'b1;
			line_1 <= source_start;
		end else if (fitted) begin
			fitting <= 1'b0;
			state <= LOCKED;
		end else if (lost) begin
			state <= HOLDOVER;
		end

		if (reg_write && reg_address == SNAPSHOT) begin
			seen_state <= state;
			seen_ticks <= ticks;
			seen_origin <= origin;
			seen_epoch <= epoch;
		end

		if (rst) begin
			follow_input <= 1'b0;
			fitting <= 1'b0;
			state <= FREE;
			offset <= 32'd0;
			delay <= 22'd0;
			delay_1001 <= 22'd0;
			origin <= 64'd0;
			epoch <= 32'd0;
			seen_state <= FREE;
			seen_ticks <= 64'd0;
			seen_origin <= 64'd0;
			seen_epoch <= 32'd0;
		end
	end

	always @(posedge clk) begin
		reg_rdata <= 32'd0;
		if (reg_read)
			case (reg_address)
			REFERENCE: reg_rdata <= follow_input ? INPUT : INTERNAL;
			OFFSET: reg_rdata <= offset;
			STATE: reg_rdata <= {30'd0, seen_state};
			TICKS_LOW: reg_rdata <= seen_ticks[31:0];
			TICKS_HIGH: reg_rdata <= seen_ticks[63:32];
			ORIGIN_LOW: reg_rdata <= seen_origin[31:0];
			ORIGIN_HIGH: reg_rdata <= seen_origin[63:32];
			EPOCH: reg_rdata <= seen_epoch;
			default: ;
			endcase
	end
endmodule
