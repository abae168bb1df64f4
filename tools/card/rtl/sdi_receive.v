// SPDX-License-Identifier: MIT
// The receive half of the card: two groups and two streams.
//
// Stream 0 can only be in group 0. Stream 1 is plane 1 of group 0, or plane 0 of group 1.
// A vector here has a part for each group or for each stream, with number 0 lowest.
module sdi_receive (
	input wire bus_clk,
	input wire bus_rst,
	input wire reg_write,
	input wire reg_read,
	input wire [12:0] reg_address,
	input wire [31:0] reg_wdata,
	output wire [31:0] reg_rdata,
	output wire reg_busy,

	input wire [63:0] ticks,
	input wire [63:0] origin,
	input wire [31:0] epoch,

	// The lowest locked input, for the clock.
	output wire source_locked,
	output wire [5:0] source_raster,
	output wire [31:0] source_line_1,

	// Each stream has two clients, of one block each: entries and tables.
	output wire [3:0] read_request,
	output wire [4*64-1:0] read_address,
	input wire [3:0] read_grant,
	input wire [3:0] read_valid,
	input wire [511:0] read_data,
	input wire read_failed,

	// Clients 0 and 1 are the groups' completions, and 2 and 3 the streams' planes.
	output wire [3:0] write_request,
	output wire [4*64-1:0] write_address,
	output wire [4*7-1:0] write_blocks,
	output wire [4*512-1:0] write_data,
	input wire [3:0] write_grant,
	input wire [3:2] write_pop,
	input wire [3:0] write_ended,
	input wire [6:0] ended_blocks,

	output wire [1:0] raise,
	output wire [9:0] vectors,
	output wire [1:0] input_changed,

	input wire video_clk,
	input wire video_rst,
	input wire [31:0] video_ticks,
	input wire [1:0] rx_valid,
	input wire [439:0] rx_words
);
	`include "sdi_results.vh"

	// From the groups.
	wire [1:0] held [0:1];
	wire [5:0] group_raster [0:1];
	wire [5:0] next_slot [0:1];
	wire [63:0] frame_start [0:1];
	wire [1:0] pass [0:1];
	wire [31:0] group_rdata [0:1];
	wire [1:0] group_busy, run, cut, read_entry, open, open_has_entry, retire;

	// From the streams.
	wire [5:0] input_raster [0:1];
	wire [31:0] line_1 [0:1];
	wire [31:0] offered_start [0:1];
	wire [10:0] lines [0:1];
	wire [4:0] flags [0:1];
	wire [31:0] stream_rdata [0:1];
	wire [1:0] ring_good, locked, usable, offered, reading, storing, bad;

	assign reg_rdata = group_rdata[0] | group_rdata[1] | stream_rdata[0] | stream_rdata[1];
	assign reg_busy = group_busy != 2'd0;
	assign source_locked = locked != 2'd0;
	assign source_raster = input_raster[!locked[0]];
	assign source_line_1 = line_1[!locked[0]];

	genvar n;

	generate for (n = 0; n < 2; n = n + 1) begin : groups
		wire [1:0] mine = held[n];
		wire two = mine == 2'b11;
		wire draining, has_entry, all_retired, count_frame, count_missed, take;
		wire planes_done, next_known;
		wire [63:0] frame, next_frame;
		wire [31:0] frame_epoch;
		wire [9:0] unused_taken;
		wire unused_started, unused_idle, unused_repeat, unused_cancel;

		sdi_group #(.RECEIVE(1), .INDEX(n)) group (
			.clk(bus_clk), .rst(bus_rst), .reg_write(reg_write), .reg_read(reg_read),
			.reg_address(reg_address), .reg_wdata(reg_wdata),
			.reg_rdata(group_rdata[n]), .reg_busy(group_busy[n]),
			.ticks(ticks), .earliest(ticks - origin), .delay(22'd0), .delay_1001(22'd0),
			.epoch(epoch), .next_known(next_known), .next_frame(next_frame),
			.next_epoch(epoch),
			.rings_good(ring_good), .other_streams(held[1 - n]),
			.other_raster(group_raster[1 - n]),
			.streams(held[n]), .raster(group_raster[n]), .started(unused_started),
			.run(run[n]), .draining(draining), .use_idle(unused_idle),
			.use_repeat(unused_repeat), .has_entry(has_entry),
			.taken({unused_taken, next_slot[n]}), .all_retired(all_retired),
			.cancel(unused_cancel),
			.count_frame(count_frame), .count_missed(count_missed), .take(take),
			.take_result(DONE), .take_frame(frame), .take_ticks(frame_start[n]),
			.take_epoch(frame_epoch),
			.dma_busy(|(mine & (reading | storing))), .planes_begun(1'b1),
			.planes_done(planes_done), .planes_bad(|(mine & bad)),
			.plane_lines({two ? lines[1] : 11'd0, lines[n]}),
			.plane_flags({two ? flags[1] : 5'd0, flags[n]}), .planes_retire(retire[n]),
			.write_request(write_request[n]),
			.write_address(write_address[64 * n +: 64]),
			.write_data(write_data[512 * n +: 512]), .write_grant(write_grant[n]),
			.write_ended(write_ended[n]),
			.raise(raise[n]), .vector_number(vectors[5 * n +: 5])
		);
		assign write_blocks[7 * n +: 7] = 7'd1;

		sdi_rx_decider decider (
			.clk(bus_clk), .run(run[n]), .draining(draining), .raster(group_raster[n]),
			.has_entry(has_entry), .all_retired(all_retired),
			.ticks(ticks), .origin(origin), .epoch(epoch),
			.usable(mine & usable), .offered(mine & offered),
			.offered_starts({offered_start[1], offered_start[0]}),
			.storing(|(mine & storing)), .reading(|(mine & reading)),
			.pass(pass[n]), .cut(cut[n]), .read_entry(read_entry[n]), .open(open[n]),
			.open_has_entry(open_has_entry[n]),
			.count_frame(count_frame), .count_missed(count_missed), .take(take),
			.planes_done(planes_done), .frame(frame), .frame_start(frame_start[n]),
			.frame_epoch(frame_epoch), .next_known(next_known), .next_frame(next_frame)
		);
	end endgenerate

	generate for (n = 0; n < 2; n = n + 1) begin : streams
		localparam [3:0] UNIT = 8 + n;

		wire owner = n == 1 && !held[0][1];
		wire [51:0] ring_page, list_page;
		wire has_payload_id, entry_bad, note_valid, note_pop, drop, unused_at_frame;
		wire [31:0] payload_id, unused_epoch;
		wire [63:0] crc_errors, unused_frame;
		wire [37:0] note;
		wire [10:0] level;

		assign usable[n] = locked[n] && input_raster[n] == group_raster[owner];

		sdi_rx_input in (
			.video_clk(video_clk), .video_rst(video_rst), .video_ticks(video_ticks),
			.in_valid(rx_valid[n]), .in_words(rx_words[220 * n +: 220]),
			.bus_clk(bus_clk), .bus_rst(bus_rst), .enable(run[owner]),
			.locked(locked[n]), .raster(input_raster[n]),
			.has_payload_id(has_payload_id),
			.payload_id(payload_id), .crc_errors(crc_errors), .line_1(line_1[n]),
			.changed(input_changed[n]),
			.note_valid(note_valid), .note(note), .note_pop(note_pop),
			.fifo_level(level),
			.fifo_data(write_data[512 * (2 + n) +: 512]),
			.fifo_pop(drop || write_pop[2 + n])
		);

		sdi_stream_registers #(UNIT) registers (
			.clk(bus_clk), .rst(bus_rst), .reg_write(reg_write), .reg_read(reg_read),
			.reg_address(reg_address), .reg_wdata(reg_wdata),
			.reg_rdata(stream_rdata[n]),
			.ring_page(ring_page), .ring_good(ring_good[n]),
			.flags({has_payload_id, locked[n]}), .has_raster(locked[n]),
			.raster(input_raster[n]), .payload_id(payload_id), .crc_errors(crc_errors)
		);

		sdi_entry_reader #(.RECEIVE(1)) reader (
			.clk(bus_clk), .rst(bus_rst), .run(run[owner]), .ring_page(ring_page),
			.start(read_entry[owner]), .slot({1'b0, next_slot[owner]}),
			.busy(reading[n]),
			.bad(entry_bad), .list_page(list_page), .at_frame(unused_at_frame),
			.frame(unused_frame), .epoch(unused_epoch),
			.read_request(read_request[2 * n]),
			.read_address(read_address[128 * n +: 64]),
			.read_grant(read_grant[2 * n]), .read_valid(read_valid[2 * n]),
			.read_data(read_data), .read_failed(read_failed)
		);

		sdi_rx_storer storer (
			.clk(bus_clk), .rst(bus_rst), .run(run[owner]),
			.raster(group_raster[owner]),
			.input_locked(locked[n]), .input_raster(input_raster[n]), .busy(storing[n]),
			.offered(offered[n]), .offered_start(offered_start[n]),
			.pass(pass[owner][n]), .open(open[owner]),
			.frame_start(frame_start[owner][31:0]), .has_entry(open_has_entry[owner]),
			.list_page(list_page), .entry_bad(entry_bad), .cut(cut[owner]),
			.bad(bad[n]), .lines(lines[n]), .flags(flags[n]), .retire(retire[owner]),
			.note_valid(note_valid), .note(note), .note_pop(note_pop),
			.fifo_level(level),
			.fifo_drop(drop),
			.read_request(read_request[2 * n + 1]),
			.read_address(read_address[128 * n + 64 +: 64]),
			.read_grant(read_grant[2 * n + 1]), .read_valid(read_valid[2 * n + 1]),
			.read_data(read_data), .read_failed(read_failed),
			.write_request(write_request[2 + n]),
			.write_address(write_address[64 * (2 + n) +: 64]),
			.write_blocks(write_blocks[7 * (2 + n) +: 7]),
			.write_grant(write_grant[2 + n]),
			.write_ended(write_ended[2 + n]), .ended_blocks(ended_blocks)
		);
	end endgenerate
endmodule
