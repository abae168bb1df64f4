// SPDX-License-Identifier: MIT
// A group of either direction: its state, its counts and the retirement of its entries (section 5).
//
// The decisions are made outside, by sdi_tx_decider or sdi_rx_decider.
// Whatever is given "by plane" has plane 0 in its lowest bits.
module sdi_group #(
	parameter RECEIVE = 0,
	parameter INDEX = 0
) (
	input wire clk,
	input wire rst,
	input wire reg_write,
	input wire reg_read,
	input wire [12:0] reg_address,
	input wire [31:0] reg_wdata,
	output wire [31:0] reg_rdata,
	output wire reg_busy,

	input wire [63:0] ticks,
	input wire [63:0] earliest,		// these seven are for sdi_group_snapshot
	input wire [21:0] delay,
	input wire [21:0] delay_1001,
	input wire [31:0] epoch,
	input wire next_known,
	input wire [63:0] next_frame,
	input wire [31:0] next_epoch,

	input wire [1:0] rings_good,
	input wire [1:0] other_streams,
	input wire [5:0] other_raster,

	output reg [1:0] streams,		// those that it holds
	output reg [5:0] raster,
	output reg started,			// it has just started
	output wire run,			// DMA may be asked for
	output wire draining,
	output reg use_idle,
	output reg use_repeat,
	output wire has_entry,
	output reg [15:0] taken,
	output wire all_retired,
	output wire cancel,			// no entry may be taken in this cycle

	input wire count_frame,
	input wire count_missed,
	input wire take,
	input wire [2:0] take_result,
	input wire [63:0] take_frame,
	input wire [63:0] take_ticks,
	input wire [31:0] take_epoch,

	input wire dma_busy,
	input wire planes_begun,		// no plane is still busy with an earlier frame
	input wire planes_done,
	input wire planes_bad,
	input wire [21:0] plane_lines,		// by plane
	input wire [9:0] plane_flags,		// by plane
	output wire planes_retire,

	output wire write_request,
	output wire [63:0] write_address,
	output wire [511:0] write_data,
	input wire write_grant,
	input wire write_ended,

	output reg raise,
	output reg [4:0] vector_number
);
	`include "sdi_raster.vh"
	`include "sdi_results.vh"

	localparam [5:0] BLOCK = 16 + 8 * RECEIVE + INDEX;
	localparam [6:0] CONTROL = 7'h00, STATUS = 7'h04, DOORBELL = 7'h08, CANCEL = 7'h0c;
	localparam RUN = 0, DRAIN = 1, IDLE = 2, REPEAT = 3;
	localparam [2:0] STOPPED = 0, RUNNING = 1, DRAINING = 2, STOPPING = 3, FAULT = 4;

	reg [2:0] state;
	reg [3:0] control;
	reg [15:0] doorbell, retired;
	reg [63:0] decided, missed;
	reg [51:0] completion_page;
	reg holding;
	reg [1:0] in_flight;			// entries taken to move, and not yet retired
	reg closing;				// a drain is waiting for its DMA to end
	reg closing_retires;
	reg [31:0] own_rdata;

	wire [6:0] offset = reg_address[6:0];
	wire write = reg_write && reg_address[12:7] == BLOCK;
	wire read = reg_read && reg_address[12:7] == BLOCK;
	wire [15:0] count = reg_wdata[15:0];

	wire settings_good, set_raster_valid;
	wire [1:0] set_streams;
	wire [5:0] set_raster;
	wire [51:0] set_completion_page;
	wire [4:0] set_vector;
	wire [31:0] settings_rdata, snapshot_rdata;
	wire moving, written, writing;
	wire [2:0] result;

	wire good = settings_good && doorbell <= 16'd64 &&
		    !(RECEIVE && (reg_wdata[IDLE] || reg_wdata[REPEAT]));
	wire quiet = !dma_busy && !writing;

	// A drain's last entry retires only in the step in which the group stops.
	wire drained = draining && retired + {15'd0, written} == doorbell;
	wire retire = run && written && !drained;
	wire launch = take && take_result == DONE;

	assign run = (state == RUNNING || state == DRAINING) && !closing;
	assign draining = state == DRAINING;
	assign has_entry = taken != doorbell;
	assign all_retired = taken == retired;
	assign cancel = write && offset == CANCEL && run && !RECEIVE;
	assign planes_retire = retire && (result == DONE || result == ERROR);
	assign reg_rdata = own_rdata | settings_rdata | snapshot_rdata;

	sdi_group_settings #(INDEX) settings (
		.clk(clk), .rst(rst), .write(write), .read(read), .offset(offset),
		.wdata(reg_wdata), .rdata(settings_rdata),
		.rings_good(rings_good), .other_streams(other_streams), .other_raster(other_raster),
		.good(settings_good), .streams(set_streams), .raster_valid(set_raster_valid),
		.raster(set_raster), .completion_page(set_completion_page),
		.vector_number(set_vector)
	);

	sdi_group_snapshot seen (
		.clk(clk), .rst(rst), .write(write), .read(read), .offset(offset),
		.rdata(snapshot_rdata), .busy(reg_busy),
		.next_known(next_known && run), .next_frame(next_frame), .next_epoch(next_epoch),
		.raster_valid(set_raster_valid), .raster(set_raster), .earliest(earliest),
		.delay(delay), .delay_1001(delay_1001), .epoch(epoch),
		.decided(decided), .missed(missed), .taken(taken),
		.moving(moving && planes_begun), .entry(retired), .lines(plane_lines)
	);

	sdi_completions #(RECEIVE) completions (
		.clk(clk), .rst(rst), .run(run), .ticks(ticks), .period(raster_period(raster)),
		.page(completion_page), .taken(taken), .retired(retired),
		.take(take), .take_result(take_result), .take_sequence(decided),
		.take_frame(take_frame), .take_ticks(take_ticks), .take_epoch(take_epoch),
		.planes_done(planes_done), .planes_bad(planes_bad), .plane_lines(plane_lines),
		.plane_flags(plane_flags),
		.moving(moving), .written(written), .result(result), .retire(retire),
		.busy(writing),
		.write_request(write_request), .write_address(write_address),
		.write_data(write_data), .write_grant(write_grant), .write_ended(write_ended)
	);

	always @(posedge clk) begin
		raise <= 1'b0;
		started <= 1'b0;

		if (count_frame)
			decided <= decided + 64'd1;
		if (count_missed)
			missed <= missed + 64'd1;
		if (take)
			taken <= taken + 16'd1;
		in_flight <= in_flight + {1'b0, launch} - {1'b0, planes_retire};

		if (holding && moving && planes_begun) begin
			holding <= 1'b0;
			raise <= 1'b1;
		end
		if (retire) begin
			retired <= retired + 16'd1;
			raise <= 1'b1;
		end
		if (planes_retire)
			holding <= use_repeat && result == DONE && in_flight == 2'd1;

		if (drained && !closing) begin
			closing <= 1'b1;
			closing_retires <= written;
		end
		if (draining && closing && quiet) begin
			retired <= retired + {15'd0, closing_retires};
			control[DRAIN:RUN] <= 2'd0;
			raise <= 1'b1;
		end
		if ((draining && closing || state == STOPPING) && quiet) begin
			state <= STOPPED;
			streams <= 2'd0;
			holding <= 1'b0;
		end

		if (write && offset == CONTROL) begin
			control <= reg_wdata[3:0];
			if (!reg_wdata[RUN]) begin
				if (state != STOPPED && state != STOPPING)
					state <= STOPPING;
			end else if (state == STOPPED) begin
				state <= good ? RUNNING : FAULT;
				started <= good;
				raise <= !good;
				streams <= good ? set_streams : 2'd0;
				raster <= set_raster;
				completion_page <= set_completion_page;
				vector_number <= set_vector;
				use_idle <= reg_wdata[IDLE];
				use_repeat <= reg_wdata[REPEAT];
				retired <= 16'd0;
				taken <= 16'd0;
				decided <= 64'd0;
				missed <= 64'd0;
				in_flight <= 2'd0;
				closing <= 1'b0;
			end else if (state == RUNNING && reg_wdata[DRAIN]) begin
				state <= DRAINING;
			end
		end

		if (write && offset == DOORBELL) begin
			doorbell <= count;
			if (run && (count - retired > 16'd64 ||
				    count - retired < doorbell - retired)) begin
				state <= FAULT;
				raise <= 1'b1;
			end
		end
		if (cancel)
			doorbell <= count - taken <= doorbell - taken ? count : taken;

		if (rst) begin
			state <= STOPPED;
			control <= 4'd0;
			streams <= 2'd0;
			doorbell <= 16'd0;
			retired <= 16'd0;
			taken <= 16'd0;
			decided <= 64'd0;
			missed <= 64'd0;
			holding <= 1'b0;
		end
	end

	always @(posedge clk) begin
		own_rdata <= 32'd0;
		if (read)
			case (offset)
			CONTROL: own_rdata <= {28'd0, control};
			STATUS: own_rdata <= {5'd0, state, 7'd0, holding, retired};
			DOORBELL: own_rdata <= {16'd0, doorbell};
			default: ;
			endcase
	end
endmodule
