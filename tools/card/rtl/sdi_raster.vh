// SPDX-License-Identifier: MIT
// The 1.485 Gb/s rasters of section 3, as functions of a six-bit code.
//
// A code has the row of the specification's table in bits 2:0, and the three flags below.
// A beat is the 22 words of one video clock, and every line is a whole number of beats.
// A block is the 64 bytes of one bus clock.

// Each function takes the whole code, and most need only a part of it.
// verilator lint_off UNUSEDSIGNAL

localparam RASTER_WIDE = 3;		// 4096 active words
localparam RASTER_INTERLACED = 4;
localparam RASTER_1001 = 5;		// the rate is divided by 1.001

function raster_is_750(input [5:0] code);
	raster_is_750 = code[2:0] > 3'd2;
endfunction

function [10:0] raster_lines(input [5:0] code);
	raster_lines = raster_is_750(code) ? 11'd750 : 11'd1125;
endfunction

function [15:0] raster_active_words(input [5:0] code);
	raster_active_words = raster_is_750(code) ? 16'd2560 :
			      code[RASTER_WIDE] ? 16'd4096 : 16'd3840;
endfunction

function [8:0] raster_line_beats(input [5:0] code);
	case (code[2:0])
	3'd0: raster_line_beats = 9'd200;
	3'd1: raster_line_beats = 9'd240;
	3'd2: raster_line_beats = 9'd250;
	3'd3: raster_line_beats = 9'd150;
	3'd4: raster_line_beats = 9'd180;
	3'd5: raster_line_beats = 9'd300;
	3'd6: raster_line_beats = 9'd360;
	3'd7: raster_line_beats = 9'd375;
	endcase
endfunction

// The pitch of a plane.
function [7:0] raster_line_blocks(input [5:0] code);
	case (code[2:0])
	3'd0: raster_line_blocks = 8'd86;
	3'd1: raster_line_blocks = 8'd104;
	3'd2: raster_line_blocks = 8'd108;
	3'd3: raster_line_blocks = 8'd65;
	3'd4: raster_line_blocks = 8'd78;
	3'd5: raster_line_blocks = 8'd129;
	3'd6: raster_line_blocks = 8'd155;
	3'd7: raster_line_blocks = 8'd162;
	endcase
endfunction

// The padding at the start of a row, in nibbles. A block has 128 nibbles, and a beat 55.
function [6:0] raster_padding(input [5:0] code);
	case (code[2:0])
	3'd0: raster_padding = 7'd8;
	3'd1: raster_padding = 7'd112;
	3'd2: raster_padding = 7'd74;
	3'd3: raster_padding = 7'd70;
	3'd4: raster_padding = 7'd84;
	3'd5: raster_padding = 7'd12;
	3'd6: raster_padding = 7'd40;
	3'd7: raster_padding = 7'd111;
	endcase
endfunction

function [16:0] raster_plane_blocks(input [5:0] code);
	case (code[2:0])
	3'd0, 3'd5: raster_plane_blocks = 17'd96750;
	3'd1: raster_plane_blocks = 17'd117000;
	3'd2, 3'd7: raster_plane_blocks = 17'd121500;
	3'd3: raster_plane_blocks = 17'd48750;
	3'd4: raster_plane_blocks = 17'd58500;
	3'd6: raster_plane_blocks = 17'd116250;
	endcase
endfunction

// Ticks a frame, or zero if the row has no rate divided by 1.001 and the code asks for one.
function [20:0] raster_period(input [5:0] code);
	case (code[2:0])
	3'd0, 3'd5: raster_period = code[RASTER_1001] ? 21'd900900 : 21'd900000;
	3'd1, 3'd6: raster_period = code[RASTER_1001] ? 21'd0 : 21'd1080000;
	3'd2, 3'd7: raster_period = code[RASTER_1001] ? 21'd1126125 : 21'd1125000;
	3'd3: raster_period = code[RASTER_1001] ? 21'd450450 : 21'd450000;
	3'd4: raster_period = code[RASTER_1001] ? 21'd0 : 21'd540000;
	endcase
endfunction

// The beat of a line that holds the SAV. No SAV lies across two beats.
function [8:0] raster_sav_beat(input [5:0] code);
	raster_sav_beat = raster_line_beats(code) -
			  (raster_is_750(code) ? 9'd117 : code[RASTER_WIDE] ? 9'd187 : 9'd175);
endfunction

// The C/Y pair of that beat with which the SAV starts.
function [3:0] raster_sav_pair(input [5:0] code);
	raster_sav_pair = raster_is_750(code) ? 4'd3 : code[RASTER_WIDE] ? 4'd5 : 4'd1;
endfunction

// The F and V bits of a line.
function [1:0] raster_fv(input [5:0] code, input [10:0] number);
	if (raster_is_750(code))
		raster_fv = {1'b0, number < 11'd26 || number > 11'd745};
	else if (!code[RASTER_INTERLACED])
		raster_fv = {1'b0, number < 11'd42 || number > 11'd1121};
	else if (number < 11'd564)
		raster_fv = {1'b0, number < 11'd21 || number > 11'd560};
	else
		raster_fv = {1'b1, number < 11'd584 || number > 11'd1123};
endfunction

// The three RASTER registers, the first in the lowest bits.
function [95:0] raster_registers(input [5:0] code);
	raster_registers = {raster_active_words(code), {7'd0, raster_line_beats(code)} * 16'd22,
			    15'd0, code[RASTER_INTERLACED], 5'd0, raster_lines(code),
			    11'd0, raster_period(code)};
endfunction

// verilator lint_on UNUSEDSIGNAL
