// SPDX-License-Identifier: MIT
// Reads the planes of one transmit stream into its FIFO, and keeps what became of each.
//
// It holds two jobs, since a frame is decided and read while the one before is on the wire.
// A job is the plane of an entry, a repeat of the last entry, or the idle plane.
module sdi_tx_fetcher (
	input wire clk,
	input wire rst,
	input wire run,
	input wire [5:0] raster,
	output wire busy,

	output wire room,
	input wire send_entry,
	input wire send_repeat,
	input wire send_idle,
	input wire [1:0] send_tag,
	input wire [51:0] list_page,
	input wire entry_bad,

	// A repeat waits until every plane of its entry has been read, and is dropped if one
	// failed. So nothing that has been read for it ever has to be taken back (section 6.3).
	output wire entry_unread,
	output reg entry_failed,
	input wire group_unread,
	input wire group_failed,

	// The oldest job, if it is an entry.
	output wire begun,
	output wire done,
	output wire bad,
	output wire [10:0] lines,		// those read, and once it is done, those sent
	output wire starved,
	input wire retire,

	// The output reports once a frame: when it has sent all the lines, or runs out of data.
	input wire report,
	input wire [1:0] report_tag,
	input wire [10:0] report_lines,

	input wire [10:0] fifo_room,
	output wire fifo_push,
	output wire [1:0] fifo_tag,

	// Client 0 reads the tables, and client 1 the plane.
	output wire [1:0] read_request,
	output wire [127:0] read_address,
	output wire [13:0] read_blocks,
	input wire [1:0] read_grant,
	input wire [1:0] read_valid,
	input wire [511:0] read_data,
	input wire read_failed
);
	`include "sdi_raster.vh"

	reg [51:0] job_page [0:1];
	reg [1:0] job_tag [0:1];
	reg [10:0] job_read [0:1];
	reg [10:0] job_sent [0:1];
	reg [1:0] job_entry, job_repeat, job_bad, job_reported;

	// Counts of the jobs that were given, that have been read, and that are over.
	reg [1:0] given, fetched, finished;
	wire newest = given[0];
	wire current = fetched[0];
	wire oldest = finished[0];

	reg fetching;
	reg data_failed;
	reg [51:0] last_page;
	reg [10:0] outstanding;			// blocks, all of which have room in the FIFO
	reg [7:0] line_blocks;
	integer n;

	wire walking, list_bad, burst_valid;
	wire [6:0] burst_blocks;
	wire due = run && !fetching && fetched != given && !(job_repeat[current] && group_unread);
	wire skip = job_bad[current] || (job_repeat[current] && group_failed);
	wire halt = !run || data_failed || job_reported[current];
	wire fetch_ends = fetching && !walking && outstanding == 11'd0;

	assign busy = fetching;
	assign room = given - finished != 2'd2;
	assign entry_unread = fetched != given && job_entry[current];
	assign begun = given != finished && job_entry[oldest];
	assign done = begun && fetched != finished && job_reported[oldest];
	assign bad = job_bad[oldest];
	assign lines = done ? job_sent[oldest] : job_read[oldest];
	assign starved = job_sent[oldest] != raster_lines(raster);

	assign fifo_push = read_valid[1] && !read_failed && !halt;
	assign fifo_tag = job_tag[current];
	assign read_request[1] = burst_valid &&
				 {1'b0, outstanding} + {5'd0, burst_blocks} <= {1'b0, fifo_room};
	assign read_blocks = {burst_blocks, 7'd1};

	sdi_list_walker walker (
		.clk(clk), .rst(rst), .start(due && !skip), .list_page(job_page[current]),
		.plane_blocks(raster_plane_blocks(raster)), .halt(halt), .busy(walking),
		.bad(list_bad),
		.burst_valid(burst_valid), .burst_address(read_address[127:64]),
		.burst_blocks(burst_blocks), .burst_taken(read_grant[1]),
		.read_request(read_request[0]), .read_address(read_address[63:0]),
		.read_grant(read_grant[0]), .read_valid(read_valid[0]), .read_data(read_data),
		.read_failed(read_failed)
	);

	always @(posedge clk) begin
		if (report)
			for (n = 0; n < 2; n = n + 1)
				if (job_tag[n] == report_tag && !job_reported[n]) begin
					job_reported[n] <= 1'b1;
					job_sent[n] <= report_lines;
				end

		if (due && skip) begin
			fetched <= fetched + 2'd1;
		end else if (due) begin
			fetching <= 1'b1;
			data_failed <= 1'b0;
			line_blocks <= 8'd0;
		end else if (fetch_ends) begin
			fetching <= 1'b0;
			fetched <= fetched + 2'd1;
			job_bad[current] <= list_bad || data_failed;
			if (job_entry[current])
				entry_failed <= list_bad || data_failed;
		end
		if (due && skip && job_entry[current])
			entry_failed <= 1'b1;

		outstanding <= outstanding + (read_grant[1] ? {4'd0, burst_blocks} : 11'd0) -
			       {10'd0, read_valid[1]};
		if (read_valid[1] && read_failed)
			data_failed <= 1'b1;
		if (fifo_push) begin
			line_blocks <= line_blocks + 8'd1;
			if (line_blocks + 8'd1 == raster_line_blocks(raster)) begin
				line_blocks <= 8'd0;
				job_read[current] <= job_read[current] + 11'd1;
			end
		end

		if (send_entry || send_repeat || send_idle) begin
			given <= given + 2'd1;
			job_page[newest] <= send_repeat ? last_page : list_page;
			job_tag[newest] <= send_tag;
			job_read[newest] <= 11'd0;
			job_entry[newest] <= send_entry;
			job_repeat[newest] <= send_repeat;
			job_bad[newest] <= entry_bad && !send_repeat;
			job_reported[newest] <= 1'b0;
		end
		if (send_entry)
			last_page <= list_page;

		// Nobody is told how a repeated or an idle frame went.
		if (retire || (fetched != finished && !job_entry[oldest]))
			finished <= finished + 2'd1;

		if (rst || !run) begin
			given <= 2'd0;
			fetched <= 2'd0;
			finished <= 2'd0;
			entry_failed <= 1'b0;
		end
		if (rst) begin
			fetching <= 1'b0;
			outstanding <= 11'd0;
		end
	end
endmodule
