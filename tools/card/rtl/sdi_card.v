// SPDX-License-Identifier: MIT
// An example card with two streams each way, built from docs/hardware.md.
//
// Section numbers in these files are those of that page. docs/example-card.md describes the
// design, and what a board must put around it.
module sdi_card #(
	parameter VECTORS = 17,			// the size of the PCIe core's MSI-X table
	parameter [63:0] SERIAL = "EXAMPLE1"	// exactly eight characters
) (
	input wire bus_clk,			// 8 MHz or more
	input wire bus_rst_n,			// hold for eight cycles of both clocks

	// BAR 0, below the MSI-X table.
	input wire [12:0] s_axil_awaddr,
	input wire s_axil_awvalid,
	output wire s_axil_awready,
	input wire [31:0] s_axil_wdata,
	input wire [3:0] s_axil_wstrb,
	input wire s_axil_wvalid,
	output wire s_axil_wready,
	output wire [1:0] s_axil_bresp,
	output wire s_axil_bvalid,
	input wire s_axil_bready,
	input wire [12:0] s_axil_araddr,
	input wire s_axil_arvalid,
	output wire s_axil_arready,
	output wire [31:0] s_axil_rdata,
	output wire [1:0] s_axil_rresp,
	output wire s_axil_rvalid,
	input wire s_axil_rready,

	// Host memory.
	output wire [63:0] m_axi_araddr,
	output wire [7:0] m_axi_arlen,
	output wire [2:0] m_axi_arsize,
	output wire [1:0] m_axi_arburst,
	output wire m_axi_arvalid,
	input wire m_axi_arready,
	input wire [511:0] m_axi_rdata,
	input wire [1:0] m_axi_rresp,
	input wire m_axi_rlast,
	input wire m_axi_rvalid,
	output wire m_axi_rready,
	output wire [63:0] m_axi_awaddr,
	output wire [7:0] m_axi_awlen,
	output wire [2:0] m_axi_awsize,
	output wire [1:0] m_axi_awburst,
	output wire m_axi_awvalid,
	input wire m_axi_awready,
	output wire [511:0] m_axi_wdata,
	output wire [63:0] m_axi_wstrb,
	output wire m_axi_wlast,
	output wire m_axi_wvalid,
	input wire m_axi_wready,
	input wire [1:0] m_axi_bresp,
	input wire m_axi_bvalid,
	output wire m_axi_bready,

	// One MSI-X message for each handshake.
	output wire irq_valid,
	output wire [4:0] irq_vector,
	input wire irq_ready,

	// Each stream has 22 words, the first lowest. An EAV starts with the first.
	input wire video_clk,			// 6.75 MHz: 22 words, and four ticks
	output wire [439:0] tx_words,
	output wire [1:0] tx_valid,
	input wire [439:0] rx_words,
	input wire [1:0] rx_valid
);
	localparam [31:0] LEAD_TICKS = 27000;
	localparam [1:0] OKAY = 0, INCREMENT = 1;
	localparam [2:0] SIZE_64_BYTES = 6;

	assign s_axil_bresp = OKAY;
	assign s_axil_rresp = OKAY;
	assign m_axi_arsize = SIZE_64_BYTES;
	assign m_axi_awsize = SIZE_64_BYTES;
	assign m_axi_arburst = INCREMENT;
	assign m_axi_awburst = INCREMENT;
	assign m_axi_rready = 1'b1;
	assign m_axi_bready = 1'b1;

	// PCIe does not tell a card that a write has failed.
	wire [1:0] unused_bresp = m_axi_bresp;

	// A hard reset is that of the PCIe core. The RESET register makes only the other kind,
	// and leaves the AXI ports to finish what they have begun.
	reg hard_rst;
	wire rst, video_hard_rst, video_rst, reset_request;

	always @(posedge bus_clk)
		hard_rst <= !bus_rst_n;

	sdi_reset resets (
		.bus_clk(bus_clk), .bus_hard_rst(hard_rst), .request(reset_request), .bus_rst(rst),
		.video_clk(video_clk), .video_hard_rst(video_hard_rst), .video_rst(video_rst)
	);

	wire [31:0] video_ticks;
	wire [63:0] ticks;

	sdi_ticks counter (
		.video_clk(video_clk), .video_hard_rst(video_hard_rst), .video_ticks(video_ticks),
		.bus_clk(bus_clk), .bus_hard_rst(hard_rst), .ticks(ticks)
	);

	wire reg_write, reg_read, tx_busy, rx_busy;
	wire [12:0] reg_address;
	wire [31:0] reg_wdata, card_rdata, irq_rdata, clock_rdata, tx_rdata, rx_rdata;

	sdi_register_port register_port (
		.clk(bus_clk), .rst(hard_rst),
		.awaddr(s_axil_awaddr), .awvalid(s_axil_awvalid), .awready(s_axil_awready),
		.wdata(s_axil_wdata), .wstrb(s_axil_wstrb), .wvalid(s_axil_wvalid),
		.wready(s_axil_wready), .bvalid(s_axil_bvalid), .bready(s_axil_bready),
		.araddr(s_axil_araddr), .arvalid(s_axil_arvalid), .arready(s_axil_arready),
		.rdata(s_axil_rdata), .rvalid(s_axil_rvalid), .rready(s_axil_rready),
		.reg_write(reg_write), .reg_read(reg_read), .reg_address(reg_address),
		.reg_wdata(reg_wdata),
		.reg_rdata(card_rdata | irq_rdata | clock_rdata | tx_rdata | rx_rdata),
		.busy(tx_busy || rx_busy)
	);

	wire loopback, video_loopback;

	sdi_card_registers #(.LEAD_TICKS(LEAD_TICKS), .SERIAL(SERIAL)) registers (
		.clk(bus_clk), .rst(rst), .reg_write(reg_write), .reg_read(reg_read),
		.reg_address(reg_address), .reg_wdata(reg_wdata), .reg_rdata(card_rdata),
		.reset_request(reset_request), .loopback(loopback)
	);

	sdi_sync sync_loopback (.clk(video_clk), .in(loopback), .out(video_loopback));

	wire source_locked, jumped, clock_raise;
	wire [5:0] source_raster;
	wire [31:0] source_line_1, epoch;
	wire [63:0] origin;
	wire [21:0] delay, delay_1001;

	sdi_clock clock (
		.clk(bus_clk), .rst(rst), .reg_write(reg_write), .reg_read(reg_read),
		.reg_address(reg_address), .reg_wdata(reg_wdata), .reg_rdata(clock_rdata),
		.ticks(ticks), .source_locked(source_locked), .source_raster(source_raster),
		.source_line_1(source_line_1),
		.origin(origin), .delay(delay), .delay_1001(delay_1001), .epoch(epoch),
		.jumped(jumped), .raise(clock_raise)
	);

	wire [3:0] group_raise;
	wire [19:0] group_vectors;
	wire [1:0] input_changed;

	sdi_interrupts #(VECTORS) interrupts (
		.clk(bus_clk), .hard_rst(hard_rst), .rst(rst), .reg_write(reg_write),
		.reg_read(reg_read), .reg_address(reg_address), .reg_wdata(reg_wdata),
		.reg_rdata(irq_rdata),
		.group_raise(group_raise), .group_vectors(group_vectors),
		.input_changed(input_changed), .clock_raise(clock_raise),
		.irq_valid(irq_valid), .irq_vector(irq_vector), .irq_ready(irq_ready)
	);

	// Transmit has read clients 0 to 5, and receive has the rest.
	wire [9:0] read_request, read_grant, read_valid;
	wire [10*64-1:0] read_address;
	wire [6*7-1:0] read_blocks;
	wire [511:0] read_data;
	wire read_failed;

	sdi_read_port #(10) read_port (
		.clk(bus_clk), .hard_rst(hard_rst), .rst(rst),
		.request(read_request), .address(read_address), .blocks({{4{7'd1}}, read_blocks}),
		.grant(read_grant), .valid(read_valid), .data(read_data), .failed(read_failed),
		.araddr(m_axi_araddr), .arlen(m_axi_arlen), .arvalid(m_axi_arvalid),
		.arready(m_axi_arready), .rdata(m_axi_rdata), .rresp(m_axi_rresp),
		.rlast(m_axi_rlast), .rvalid(m_axi_rvalid)
	);

	// Transmit has write clients 0 and 1, and receive has the rest.
	wire [5:0] write_request, write_grant, write_ended;
	wire [1:0] plane_pop;
	wire [3:0] unused_completion_pop;
	wire [6*64-1:0] write_address;
	wire [4*7-1:0] write_blocks;
	wire [6*512-1:0] write_data;
	wire [6:0] ended_blocks;

	sdi_write_port #(6) write_port (
		.clk(bus_clk), .hard_rst(hard_rst), .rst(rst),
		.request(write_request), .address(write_address),
		.blocks({write_blocks, {2{7'd1}}}),
		.grant(write_grant), .data(write_data), .pop({plane_pop, unused_completion_pop}),
		.ended(write_ended), .ended_blocks(ended_blocks),
		.awaddr(m_axi_awaddr), .awlen(m_axi_awlen), .awvalid(m_axi_awvalid),
		.awready(m_axi_awready), .wdata(m_axi_wdata), .wstrb(m_axi_wstrb),
		.wlast(m_axi_wlast), .wvalid(m_axi_wvalid), .wready(m_axi_wready),
		.bvalid(m_axi_bvalid)
	);

	sdi_transmit #(LEAD_TICKS) transmit (
		.bus_clk(bus_clk), .bus_rst(rst), .reg_write(reg_write), .reg_read(reg_read),
		.reg_address(reg_address), .reg_wdata(reg_wdata), .reg_rdata(tx_rdata),
		.reg_busy(tx_busy),
		.ticks(ticks), .origin(origin), .delay(delay), .delay_1001(delay_1001),
		.epoch(epoch), .jumped(jumped),
		.read_request(read_request[5:0]), .read_address(read_address[0 +: 6 * 64]),
		.read_blocks(read_blocks), .read_grant(read_grant[5:0]),
		.read_valid(read_valid[5:0]), .read_data(read_data), .read_failed(read_failed),
		.write_request(write_request[1:0]), .write_address(write_address[0 +: 2 * 64]),
		.write_data(write_data[0 +: 2 * 512]), .write_grant(write_grant[1:0]),
		.write_ended(write_ended[1:0]),
		.raise(group_raise[1:0]), .vectors(group_vectors[9:0]),
		.video_clk(video_clk), .video_rst(video_rst), .video_ticks(video_ticks),
		.tx_valid(tx_valid), .tx_words(tx_words)
	);

	// The inputs are registered here, so the beats that they see came four ticks ago.
	reg [1:0] in_valid;
	reg [439:0] in_words;

	always @(posedge video_clk) begin
		in_valid <= video_loopback ? tx_valid : rx_valid;
		in_words <= video_loopback ? tx_words : rx_words;
	end

	sdi_receive receive (
		.bus_clk(bus_clk), .bus_rst(rst), .reg_write(reg_write), .reg_read(reg_read),
		.reg_address(reg_address), .reg_wdata(reg_wdata), .reg_rdata(rx_rdata),
		.reg_busy(rx_busy),
		.ticks(ticks), .origin(origin), .epoch(epoch),
		.source_locked(source_locked), .source_raster(source_raster),
		.source_line_1(source_line_1),
		.read_request(read_request[9:6]), .read_address(read_address[6 * 64 +: 4 * 64]),
		.read_grant(read_grant[9:6]), .read_valid(read_valid[9:6]), .read_data(read_data),
		.read_failed(read_failed),
		.write_request(write_request[5:2]), .write_address(write_address[2 * 64 +: 4 * 64]),
		.write_blocks(write_blocks), .write_data(write_data[2 * 512 +: 4 * 512]),
		.write_grant(write_grant[5:2]), .write_pop(plane_pop),
		.write_ended(write_ended[5:2]), .ended_blocks(ended_blocks),
		.raise(group_raise[3:2]), .vectors(group_vectors[19:10]),
		.input_changed(input_changed),
		.video_clk(video_clk), .video_rst(video_rst), .video_ticks(video_ticks - 32'd4),
		.rx_valid(in_valid), .rx_words(in_words)
	);
endmodule
