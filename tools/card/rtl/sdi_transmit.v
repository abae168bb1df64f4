// SPDX-License-Identifier: MIT
// The transmit half of the card: two groups, two streams, and the timing that they share.
//
// Stream 0 can only be in group 0. Stream 1 is plane 1 of group 0, or plane 0 of group 1.
// A vector here has a part for each group or for each stream, with number 0 lowest.
module sdi_transmit #(
	parameter [31:0] LEAD_TICKS = 27000
) (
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
	input wire [21:0] delay,
	input wire [21:0] delay_1001,
	input wire [31:0] epoch,
	input wire jumped,

	// Each stream has three clients: entries, tables and planes.
	output wire [5:0] read_request,
	output wire [6*64-1:0] read_address,
	output wire [6*7-1:0] read_blocks,
	input wire [5:0] read_grant,
	input wire [5:0] read_valid,
	input wire [511:0] read_data,
	input wire read_failed,

	// Each group writes its completions.
	output wire [1:0] write_request,
	output wire [2*64-1:0] write_address,
	output wire [2*512-1:0] write_data,
	input wire [1:0] write_grant,
	input wire [1:0] write_ended,

	output wire [1:0] raise,
	output wire [9:0] vectors,

	input wire video_clk,
	input wire video_rst,
	input wire [31:0] video_ticks,
	output wire [1:0] tx_valid,
	output wire [439:0] tx_words
);
	// From the groups.
	wire [1:0] held [0:1];
	wire [5:0] group_raster [0:1];
	wire [6:0] read_slot [0:1];
	wire [31:0] group_rdata [0:1];
	wire [1:0] group_busy, started, run, read_entry, send_entry, send_repeat, send_idle, retire;

	// From the streams.
	wire [63:0] entry_frame [0:1];
	wire [31:0] entry_epoch [0:1];
	wire [10:0] lines [0:1];
	wire [31:0] stream_rdata [0:1];
	wire [1:0] ring_good, reading, entry_bad, entry_at_frame, fetching, room, entry_unread;
	wire [1:0] entry_failed, begun, done, bad, starved;

	wire has_raster, timer_busy, decide, overdue;
	wire [5:0] raster;
	wire [63:0] earliest, next_frame, frame, frame_start;
	wire [31:0] frame_epoch;
	wire [1:0] frame_tag;

	assign reg_rdata = group_rdata[0] | group_rdata[1] | stream_rdata[0] | stream_rdata[1];
	assign reg_busy = timer_busy || group_busy != 2'd0;

	sdi_tx_timer #(LEAD_TICKS) timer (
		.clk(bus_clk), .rst(bus_rst), .ticks(ticks), .origin(origin), .delay(delay),
		.delay_1001(delay_1001), .epoch(epoch), .jumped(jumped),
		.start(started != 2'd0), .start_raster(group_raster[started[1]]),
		.in_use(run != 2'd0),
		.has_raster(has_raster), .raster(raster), .busy(timer_busy), .earliest(earliest),
		.next_frame(next_frame), .decide(decide), .frame(frame), .frame_start(frame_start),
		.frame_epoch(frame_epoch), .frame_tag(frame_tag), .overdue(overdue)
	);

	// Each frame's start is sent to the video clock as it is decided. The order for the frame
	// before may still be in the box, but only for a few cycles.
	reg ordering;
	reg [5:0] frame_raster;
	wire order_ready, order_valid, order_taken;
	wire [39:0] order;

	always @(posedge bus_clk) begin
		ordering <= !bus_rst && (decide || (ordering && !order_ready));
		if (decide)
			frame_raster <= raster;
	end

	sdi_mailbox #(40) orders (
		.in_clk(bus_clk), .in_rst(bus_rst), .in_valid(ordering),
		.in_data({frame_tag, frame_raster, frame_start[31:0]}), .in_ready(order_ready),
		.out_clk(video_clk), .out_rst(video_rst), .out_valid(order_valid), .out_data(order),
		.out_ready(order_taken)
	);

	wire strobe, frame_starts, line_starts, line_ends, frame_ends;
	wire [10:0] line;
	wire [5:0] wire_raster;
	wire [1:0] wire_tag;
	wire [219:0] blank;

	sdi_tx_raster stepper (
		.clk(video_clk), .rst(video_rst), .ticks(video_ticks),
		.order_valid(order_valid), .order_start(order[31:0]), .order_raster(order[37:32]),
		.order_tag(order[39:38]), .order_taken(order_taken),
		.strobe(strobe), .frame_starts(frame_starts), .line_starts(line_starts),
		.line_ends(line_ends), .frame_ends(frame_ends), .line(line), .raster(wire_raster),
		.tag(wire_tag), .blank(blank)
	);

	genvar n;

	generate for (n = 0; n < 2; n = n + 1) begin : groups
		wire [1:0] mine = held[n];
		wire two = mine == 2'b11;
		wire draining, use_idle, use_repeat, has_entry, cancel, deciding;
		wire count_frame, count_missed, take, unused_all_retired;
		wire [2:0] take_result;
		wire [5:0] next_slot;
		wire [9:0] unused_taken;

		sdi_group #(.RECEIVE(0), .INDEX(n)) group (
			.clk(bus_clk), .rst(bus_rst), .reg_write(reg_write), .reg_read(reg_read),
			.reg_address(reg_address), .reg_wdata(reg_wdata),
			.reg_rdata(group_rdata[n]), .reg_busy(group_busy[n]),
			.ticks(ticks), .earliest(earliest), .delay(delay), .delay_1001(delay_1001),
			.epoch(epoch), .next_known(1'b1),
			.next_frame(deciding ? frame : next_frame),
			.next_epoch(deciding ? frame_epoch : epoch),
			.rings_good(ring_good), .other_streams(held[1 - n]),
			.other_raster(group_raster[1 - n]),
			.streams(held[n]), .raster(group_raster[n]), .started(started[n]),
			.run(run[n]), .draining(draining), .use_idle(use_idle),
			.use_repeat(use_repeat), .has_entry(has_entry),
			.taken({unused_taken, next_slot}), .all_retired(unused_all_retired),
			.cancel(cancel),
			.count_frame(count_frame), .count_missed(count_missed), .take(take),
			.take_result(take_result), .take_frame(frame), .take_ticks(frame_start),
			.take_epoch(frame_epoch),
			.dma_busy(|(mine & (reading | fetching))), .planes_begun(&(begun | ~mine)),
			.planes_done(&(done | ~mine)), .planes_bad(|(mine & bad)),
			.plane_lines({two ? lines[1] : 11'd0, lines[n]}),
			.plane_flags({two && starved[1], 4'd0, starved[n], 4'd0}),
			.planes_retire(retire[n]),
			.write_request(write_request[n]),
			.write_address(write_address[64 * n +: 64]),
			.write_data(write_data[512 * n +: 512]), .write_grant(write_grant[n]),
			.write_ended(write_ended[n]),
			.raise(raise[n]), .vector_number(vectors[5 * n +: 5])
		);

		// A decision that the timer made as the group started may be for another raster.
		sdi_tx_decider decider (
			.clk(bus_clk), .run(run[n]), .draining(draining), .use_idle(use_idle),
			.use_repeat(use_repeat), .has_entry(has_entry), .next_slot(next_slot),
			.cancel(cancel),
			.decide(decide && !started[n]), .overdue(overdue), .frame(frame),
			.epoch(frame_epoch), .deciding(deciding),
			.read_entry(read_entry[n]), .read_slot(read_slot[n]),
			.reading(|(mine & reading)), .entry_bad(|(mine & entry_bad)),
			.entry_at_frame(entry_at_frame[n]), .entry_frame(entry_frame[n]),
			.entry_epoch(entry_epoch[n]),
			.count_frame(count_frame), .count_missed(count_missed), .take(take),
			.take_result(take_result),
			.room(&(room | ~mine)),
			.last_failed(|(mine & entry_failed) && !(|(mine & entry_unread))),
			.send_entry(send_entry[n]), .send_repeat(send_repeat[n]),
			.send_idle(send_idle[n])
		);
	end endgenerate

	generate for (n = 0; n < 2; n = n + 1) begin : streams
		localparam [3:0] UNIT = n;

		wire owner = n == 1 && !held[0][1];
		wire [1:0] peers = held[owner];
		wire [51:0] ring_page, list_page;
		wire [10:0] fifo_room, unused_level, sent_lines;
		wire push, pop, fifo_valid, report, reported;
		wire [1:0] push_tag;
		wire [513:0] fifo_data;
		wire [12:0] outcome;

		sdi_stream_registers #(UNIT) registers (
			.clk(bus_clk), .rst(bus_rst), .reg_write(reg_write), .reg_read(reg_read),
			.reg_address(reg_address), .reg_wdata(reg_wdata),
			.reg_rdata(stream_rdata[n]),
			.ring_page(ring_page), .ring_good(ring_good[n]),
			.flags(2'd0), .has_raster(has_raster), .raster(raster), .payload_id(32'd0),
			.crc_errors(64'd0)
		);

		sdi_entry_reader #(.RECEIVE(0)) reader (
			.clk(bus_clk), .rst(bus_rst), .run(run[owner]), .ring_page(ring_page),
			.start(read_entry[owner]), .slot(read_slot[owner]), .busy(reading[n]),
			.bad(entry_bad[n]), .list_page(list_page), .at_frame(entry_at_frame[n]),
			.frame(entry_frame[n]), .epoch(entry_epoch[n]),
			.read_request(read_request[3 * n]),
			.read_address(read_address[192 * n +: 64]),
			.read_grant(read_grant[3 * n]), .read_valid(read_valid[3 * n]),
			.read_data(read_data), .read_failed(read_failed)
		);
		assign read_blocks[21 * n +: 7] = 7'd1;

		sdi_tx_fetcher fetcher (
			.clk(bus_clk), .rst(bus_rst), .run(run[owner]), .raster(raster),
			.busy(fetching[n]),
			.room(room[n]), .send_entry(send_entry[owner]),
			.send_repeat(send_repeat[owner]), .send_idle(send_idle[owner]),
			.send_tag(frame_tag), .list_page(list_page), .entry_bad(entry_bad[n]),
			.entry_unread(entry_unread[n]), .entry_failed(entry_failed[n]),
			.group_unread(|(peers & entry_unread)),
			.group_failed(|(peers & entry_failed)),
			.begun(begun[n]), .done(done[n]), .bad(bad[n]), .lines(lines[n]),
			.starved(starved[n]), .retire(retire[owner]),
			.report(reported), .report_tag(outcome[12:11]),
			.report_lines(outcome[10:0]),
			.fifo_room(fifo_room), .fifo_push(push), .fifo_tag(push_tag),
			.read_request(read_request[3 * n + 1 +: 2]),
			.read_address(read_address[192 * n + 64 +: 128]),
			.read_blocks(read_blocks[21 * n + 7 +: 14]),
			.read_grant(read_grant[3 * n + 1 +: 2]),
			.read_valid(read_valid[3 * n + 1 +: 2]),
			.read_data(read_data), .read_failed(read_failed)
		);

		// 64 KiB is 350 us of the stream (section 1.2).
		sdi_async_fifo #(.WIDTH(514), .ORDER(10)) fifo (
			.in_clk(bus_clk), .in_rst(bus_rst), .push(push),
			.in_data({push_tag, read_data}), .room(fifo_room),
			.out_clk(video_clk), .out_rst(video_rst), .pop(pop), .out_valid(fifo_valid),
			.out_data(fifo_data), .level(unused_level)
		);

		sdi_tx_output out (
			.clk(video_clk), .rst(video_rst),
			.strobe(strobe), .frame_starts(frame_starts), .line_starts(line_starts),
			.line_ends(line_ends), .frame_ends(frame_ends), .line(line),
			.raster(wire_raster), .tag(wire_tag), .blank(blank),
			.fifo_valid(fifo_valid), .fifo_tag(fifo_data[513:512]),
			.fifo_data(fifo_data[511:0]), .fifo_pop(pop),
			.report(report), .report_lines(sent_lines),
			.valid(tx_valid[n]), .words(tx_words[220 * n +: 220])
		);

		// Two reports can come in a row: a whole frame, and then one with no data.
		wire [2:0] unused_report_room, unused_report_level;

		sdi_async_fifo #(.WIDTH(13), .ORDER(2)) reports (
			.in_clk(video_clk), .in_rst(video_rst), .push(report),
			.in_data({wire_tag, sent_lines}), .room(unused_report_room),
			.out_clk(bus_clk), .out_rst(bus_rst), .pop(1'b1), .out_valid(reported),
			.out_data(outcome), .level(unused_report_level)
		);
	end endgenerate
endmodule
