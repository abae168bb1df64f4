// SPDX-License-Identifier: MIT
// The words that frame a line, and its CRC (section 3).
//
// A pair is a C word in bits 9:0 and the Y word that follows it. The first pair is the lowest.

// The four pairs of an EAV (h = 1) or a SAV (h = 0).
function [79:0] trs_pairs(input [1:0] fv, input h);
	trs_pairs = {{2{1'b1, fv, h, fv[0] ^ h, fv[1] ^ h, ^fv, ^fv ^ h, 2'b00}}, 40'd0, 20'hfffff};
endfunction

function [9:0] guarded_word(input [8:0] bits);
	guarded_word = {!bits[8], bits};
endfunction

function [39:0] line_number_pairs(input [10:0] number);
	line_number_pairs = {{2{guarded_word({3'd0, number[10:7], 2'd0})}},
			     {2{guarded_word({number[6:0], 2'd0})}}};
endfunction

// Here and below, "both" is the CRC of Y in bits 35:18 and that of C in bits 17:0.
function [39:0] crc_pairs(input [35:0] both);
	crc_pairs = {guarded_word(both[35:27]), guarded_word(both[17:9]),
		     guarded_word(both[26:18]), guarded_word(both[8:0])};
endfunction

// Ten steps of the serial CRC at once. No tap is low enough to be shifted out within a word.
function [17:0] crc_add_word(input [17:0] sum, input [9:0] word);
	reg [17:0] differ;
	begin
		differ = {8'd0, sum[9:0] ^ word};
		crc_add_word = (sum >> 10) ^ (differ << 8) ^ (differ << 4) ^ (differ << 3);
	end
endfunction

function [35:0] crc_add_pair(input [35:0] both, input [19:0] pair);
	crc_add_pair = {crc_add_word(both[35:18], pair[19:10]),
			crc_add_word(both[17:0], pair[9:0])};
endfunction

// Ends a CRC with the six pairs of the EAV and the line number.
function [35:0] crc_add_header(input [35:0] both, input [119:0] header);
	integer n;
	begin
		crc_add_header = both;
		for (n = 0; n < 6; n = n + 1)
			crc_add_header = crc_add_pair(crc_add_header, header[20 * n +: 20]);
	end
endfunction
