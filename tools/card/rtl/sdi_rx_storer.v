// SPDX-License-Identifier: MIT
// Writes one input's frames to their planes, or drops them, as its group decides (section 7).
module sdi_rx_storer (
	input wire clk,
	input wire rst,
	input wire run,
	input wire [5:0] raster,		// the group's
	input wire input_locked,
	input wire [5:0] input_raster,
	output wire busy,

	// The input has a frame of the group's raster waiting.
	output wire offered,
	output wire [31:0] offered_start,

	input wire pass,			// drop that frame
	input wire open,			// the group's next frame is decided
	input wire [31:0] frame_start,
	input wire has_entry,
	input wire [51:0] list_page,
	input wire entry_bad,
	input wire cut,				// the group's frame has ended early

	// The plane. Only "lines" is valid while it is busy.
	output reg bad,
	output reg [10:0] lines,
	output reg [4:0] flags,
	input wire retire,

	// From sdi_rx_packer.
	input wire note_valid,
	input wire [37:0] note,
	output wire note_pop,
	input wire [10:0] fifo_level,
	output wire fifo_drop,

	output wire read_request,
	output wire [63:0] read_address,
	input wire read_grant,
	input wire read_valid,
	input wire [511:0] read_data,
	input wire read_failed,

	output wire write_request,
	output wire [63:0] write_address,
	output wire [6:0] write_blocks,
	input wire write_grant,
	input wire write_ended,
	input wire [6:0] ended_blocks
);
	`include "sdi_raster.vh"

	localparam [1:0] IDLE = 0, STORE = 1, FLUSH = 2, DROP = 3;
	localparam [4:0] NO_SIGNAL = 1, WRONG_RASTER = 2, SKEW = 8, FIFO_ERROR = 16;
	localparam signed [31:0] ALIGNS = 16;	// ticks either way, which is 590 ns
	localparam signed [31:0] A_FRAME = 440000;	// a little less than the shortest

	reg [1:0] state;
	reg ended;				// the second note has come, with these three
	reg [16:0] total;
	reg [10:0] end_lines;
	reg [4:0] end_flags;
	reg [16:0] moved;			// blocks written or dropped
	reg [4:0] outstanding;			// bursts
	reg [7:0] line_blocks;

	wire waiting = state == IDLE && note_valid;
	wire signed [31:0] skew = offered_start - frame_start;
	wire aligned = offered && skew >= -ALIGNS && skew <= ALIGNS;
	wire store = open && aligned && has_entry && !entry_bad;
	wire drop = waiting && !store && (!offered || pass || (open && skew <= ALIGNS));
	wire end_note = state != IDLE && !ended && note_valid;

	wire walking, list_bad, burst_valid;
	wire [6:0] burst_blocks;
	wire [16:0] left = total - moved;
	wire exhausted = ended && left == 17'd0;
	wire [7:0] pitch = raster_line_blocks(raster);
	wire [7:0] more_blocks = line_blocks + {1'b0, ended_blocks};
	wire line_ends = more_blocks >= pitch;

	assign busy = state == STORE || state == FLUSH;
	assign offered = waiting && run && note[37:32] == raster;
	assign offered_start = note[31:0];
	assign note_pop = store || drop || end_note;
	assign write_blocks = ended && left < {10'd0, burst_blocks} ? left[6:0] : burst_blocks;
	assign write_request = burst_valid && !end_note && !exhausted &&
			       fifo_level >= {4'd0, write_blocks};

	// The notes cross by themselves. The newest blocks may be those of the next frame, with
	// the note that says so still on its way.
	assign fifo_drop = state == DROP && !end_note && !exhausted &&
			   fifo_level > (ended ? 11'd0 : 11'd8);

	sdi_list_walker walker (
		.clk(clk), .rst(rst), .start(store), .list_page(list_page),
		.plane_blocks(raster_plane_blocks(raster)), .halt(state != STORE || !run),
		.busy(walking), .bad(list_bad),
		.burst_valid(burst_valid), .burst_address(write_address),
		.burst_blocks(burst_blocks), .burst_taken(write_grant),
		.read_request(read_request), .read_address(read_address), .read_grant(read_grant),
		.read_valid(read_valid), .read_data(read_data), .read_failed(read_failed)
	);

	always @(posedge clk) begin
		if (end_note) begin
			ended <= 1'b1;
			{end_flags, end_lines, total} <= note[32:0];
		end
		if (write_grant)
			moved <= moved + {10'd0, write_blocks};
		if (fifo_drop)
			moved <= moved + 17'd1;

		// A burst is shorter than any line. LINES counts only writes that have ended.
		outstanding <= outstanding + {4'd0, write_grant} - {4'd0, write_ended};
		if (write_ended) begin
			line_blocks <= more_blocks - (line_ends ? pitch : 8'd0);
			lines <= lines + {10'd0, line_ends};
		end

		if (open) begin
			bad <= entry_bad;
			flags <= aligned ? 5'd0 : !input_locked ? NO_SIGNAL :
				 input_raster != raster ? WRONG_RASTER :
				 offered && skew > A_FRAME ? FIFO_ERROR : SKEW;
		end

		case (state)
		IDLE:
			if (store || drop) begin
				ended <= 1'b0;
				moved <= 17'd0;
				line_blocks <= 8'd0;
				state <= store ? STORE : DROP;
			end
		STORE:
			if (exhausted || list_bad || cut || !run)
				state <= FLUSH;
		FLUSH:
			if (outstanding == 5'd0 && !walking) begin
				bad <= list_bad;
				flags <= (ended ? end_flags : 5'd0) | (exhausted ? 5'd0 : SKEW);
				if (ended && end_lines < lines)
					lines <= end_lines;
				state <= DROP;
			end
		DROP:
			if (exhausted)
				state <= IDLE;
		endcase

		if (retire || !run)
			lines <= 11'd0;
		if (rst) begin
			state <= IDLE;
			outstanding <= 5'd0;
		end
	end
endmodule
