// SPDX-License-Identifier: MIT
// One input: all its logic on the video clock, and the crossings to the bus clock.
module sdi_rx_input (
	input wire video_clk,
	input wire video_rst,
	input wire [31:0] video_ticks,
	input wire in_valid,
	input wire [219:0] in_words,

	input wire bus_clk,
	input wire bus_rst,
	input wire enable,			// a running group holds the stream

	output reg locked,
	output reg [5:0] raster,
	output reg has_payload_id,
	output reg [31:0] payload_id,
	output reg [63:0] crc_errors,
	output reg [31:0] line_1,
	output reg changed,			// section 8: a cause for the input interrupt

	output wire note_valid,
	output wire [37:0] note,
	input wire note_pop,
	output wire [10:0] fifo_level,
	output wire [511:0] fifo_data,
	input wire fifo_pop
);
	wire valid, tracking, video_locked, trs_wrong, video_enable;
	wire [219:0] words;
	wire [5:0] video_raster;
	wire [10:0] line;
	wire [8:0] beat;
	wire [1:0] lines_astray;
	wire [31:0] video_line_1, video_id;
	wire [63:0] video_errors;
	wire errors_changed, id_present, id_changed;

	sdi_rx_lock lock (
		.clk(video_clk), .rst(video_rst), .ticks(video_ticks), .in_valid(in_valid),
		.in_words(in_words),
		.valid(valid), .words(words), .tracking(tracking), .locked(video_locked),
		.raster(video_raster), .line(line), .beat(beat), .trs_wrong(trs_wrong),
		.lines_astray(lines_astray), .line_1(video_line_1)
	);

	sdi_rx_crc crc_check (
		.clk(video_clk), .rst(video_rst), .valid(valid), .words(words),
		.locked(video_locked), .raster(video_raster), .beat(beat), .errors(video_errors),
		.changed(errors_changed)
	);

	sdi_rx_payload_id id (
		.clk(video_clk), .valid(valid), .words(words), .tracking(tracking),
		.raster(video_raster), .line(line), .beat(beat), .present(id_present),
		.payload_id(video_id), .changed(id_changed)
	);

	// The status crosses as a whole, whenever a part of it may have changed.
	reg was_locked, unsent;
	wire status_ready, status_valid;
	wire new_locked, new_has_id;
	wire [5:0] new_raster;
	wire [31:0] new_id, new_line_1;
	wire [63:0] new_errors;
	wire show_id = video_locked && id_present;

	always @(posedge video_clk) begin
		was_locked <= video_locked;
		unsent <= !video_rst && (unsent && !status_ready || errors_changed || id_changed ||
					 video_locked != was_locked ||
					 video_locked && line == 11'd1 && beat == 9'd0);
	end

	sdi_mailbox #(136) status (
		.in_clk(video_clk), .in_rst(video_rst), .in_valid(unsent), .in_ready(status_ready),
		.in_data({video_locked, show_id, video_locked ? video_raster : 6'd0,
			  show_id ? video_id : 32'd0, video_line_1, video_errors}),
		.out_clk(bus_clk), .out_rst(bus_rst), .out_valid(status_valid), .out_ready(1'b1),
		.out_data({new_locked, new_has_id, new_raster, new_id, new_line_1, new_errors})
	);

	always @(posedge bus_clk) begin
		changed <= 1'b0;
		if (bus_rst) begin
			{locked, has_payload_id, raster, payload_id} <= 40'd0;
			crc_errors <= 64'd0;
		end else if (status_valid) begin
			changed <= {locked, has_payload_id, raster, payload_id} !=
				   {new_locked, new_has_id, new_raster, new_id};
			{locked, has_payload_id, raster, payload_id} <=
				{new_locked, new_has_id, new_raster, new_id};
			line_1 <= new_line_1;
			crc_errors <= new_errors;
		end
	end

	wire push, note_push, unused_fifo_valid;
	wire [511:0] block;
	wire [37:0] new_note;
	wire [10:0] room;
	wire [3:0] note_room, unused_note_level;
	reg bus_enable;

	// A synchroniser must be fed from a flip-flop.
	always @(posedge bus_clk)
		bus_enable <= enable;

	sdi_sync sync_enable (.clk(video_clk), .in(bus_enable), .out(video_enable));

	sdi_rx_packer packer (
		.clk(video_clk), .rst(video_rst), .enable(video_enable),
		.valid(valid), .words(words), .locked(video_locked), .raster(video_raster),
		.line(line), .beat(beat), .trs_wrong(trs_wrong), .lines_astray(lines_astray),
		.line_1(video_line_1),
		.fifo_room(room), .fifo_push(push), .fifo_data(block),
		.note_room(note_room), .note_push(note_push), .note(new_note)
	);

	// 64 KiB is 350 us of the stream (section 1.2).
	sdi_async_fifo #(.WIDTH(512), .ORDER(10)) fifo (
		.in_clk(video_clk), .in_rst(video_rst), .push(push), .in_data(block), .room(room),
		.out_clk(bus_clk), .out_rst(bus_rst), .pop(fifo_pop), .out_valid(unused_fifo_valid),
		.out_data(fifo_data), .level(fifo_level)
	);

	sdi_async_fifo #(.WIDTH(38), .ORDER(3)) notes (
		.in_clk(video_clk), .in_rst(video_rst), .push(note_push), .in_data(new_note),
		.room(note_room),
		.out_clk(bus_clk), .out_rst(bus_rst), .pop(note_pop), .out_valid(note_valid),
		.out_data(note), .level(unused_note_level)
	);
endmodule
