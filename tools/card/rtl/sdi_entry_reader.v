// SPDX-License-Identifier: MIT
// Reads one entry of a stream's ring, and checks it (section 4.1).
module sdi_entry_reader #(
	parameter RECEIVE = 0
) (
	input wire clk,
	input wire rst,
	input wire run,
	input wire [51:0] ring_page,

	input wire start,
	input wire [6:0] slot,
	output wire busy,
	output reg bad,				// it breaks the rules, or could not be read
	output reg [51:0] list_page,
	output reg at_frame,
	output reg [63:0] frame,
	output reg [31:0] epoch,

	output wire read_request,
	output wire [63:0] read_address,
	input wire read_grant,
	input wire read_valid,
	input wire [511:0] read_data,
	input wire read_failed
);
	reg asking, waiting;
	reg [51:0] page;
	reg [6:0] wanted;

	assign busy = asking || waiting;
	assign read_request = asking && run;
	assign read_address = {page, wanted[6:1], 6'd0};

	always @(posedge clk) begin : reader
		reg [255:0] entry;
		reg fields_bad;

		// RING counts only at the start of a group.
		if (!run)
			page <= ring_page;

		if (start) begin
			asking <= 1'b1;
			wanted <= slot;
		end
		if (read_grant || !run)
			asking <= 1'b0;
		if (read_grant)
			waiting <= 1'b1;

		if (read_valid) begin
			entry = wanted[0] ? read_data[511:256] : read_data[255:0];
			fields_bad = entry[255:161] != 95'd0 ||
				     (entry[160] ? RECEIVE != 0 : entry[159:64] != 96'd0);
			// Of the idle entry in slot 64, only the list is used.
			bad <= read_failed || entry[11:0] != 12'd0 || (fields_bad && !wanted[6]);
			list_page <= entry[63:12];
			frame <= entry[127:64];
			epoch <= entry[159:128];
			at_frame <= entry[160];
			waiting <= 1'b0;
		end

		if (rst) begin
			asking <= 1'b0;
			waiting <= 1'b0;
		end
	end
endmodule
