/*
 * platform_load dmi|bus INSTRUCTIONS
 * A loosely timed platform: a small instruction-set simulator, a bus and two memories. With `bus`
 * it refuses DMI, so every fetch, load and store makes two hops. Prints the guest's checksum.
 */
#include <systemc>
#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/simple_target_socket.h>
#include <tlm_utils/tlm_quantumkeeper.h>

using namespace sc_core;
using payload = tlm::tlm_generic_payload;

constexpr uint32_t MEMORY_SIZE = 1 << 16, PROGRAM_WORDS = 2048;

struct Memory : sc_module {
    tlm_utils::simple_target_socket<Memory> socket{"socket"};
    std::vector<unsigned char> bytes = std::vector<unsigned char>(MEMORY_SIZE);
    sc_time latency{10, SC_NS};
    bool allows_dmi;

    Memory(const sc_module_name &name, bool dmi) : sc_module(name), allows_dmi(dmi)
    {
        socket.register_b_transport(this, &Memory::transport);
        socket.register_get_direct_mem_ptr(this, &Memory::grant);
    }

    void transport(payload &access, sc_time &delay)
    {
        unsigned char *place = &bytes.at(access.get_address());
        if (access.is_read())
            memcpy(access.get_data_ptr(), place, access.get_data_length());
        else
            memcpy(place, access.get_data_ptr(), access.get_data_length());
        delay += latency;
        access.set_dmi_allowed(allows_dmi);
        access.set_response_status(tlm::TLM_OK_RESPONSE);
    }

    bool grant(payload &, tlm::tlm_dmi &dmi)
    {
        dmi.allow_read_write();
        dmi.set_dmi_ptr(bytes.data());
        dmi.set_start_address(0);
        dmi.set_end_address(MEMORY_SIZE - 1);
        dmi.set_read_latency(latency);
        return allows_dmi;
    }
};

struct Bus : sc_module {
    tlm_utils::simple_target_socket<Bus> in{"in"};
    sc_vector<tlm_utils::simple_initiator_socket<Bus>> out{"out", 2};

    explicit Bus(const sc_module_name &name) : sc_module(name)
    {
        in.register_b_transport(this, &Bus::transport);
        in.register_get_direct_mem_ptr(this, &Bus::grant);
    }

    size_t route(payload &access)
    {
        uint64_t address = access.get_address();
        access.set_address(address % MEMORY_SIZE);
        return address / MEMORY_SIZE;
    }

    void transport(payload &access, sc_time &delay)
    {
        out.at(route(access))->b_transport(access, delay);
    }

    bool grant(payload &access, tlm::tlm_dmi &dmi)
    {
        size_t port = route(access);
        bool is_granted = out.at(port)->get_direct_mem_ptr(access, dmi);
        dmi.set_start_address(port * MEMORY_SIZE);
        dmi.set_end_address((port + 1) * MEMORY_SIZE - 1);
        return is_granted;
    }
};

struct Processor : sc_module {
    tlm_utils::simple_initiator_socket<Processor> socket{"socket"};
    tlm_utils::tlm_quantumkeeper keeper;
    tlm::tlm_dmi windows[2];
    payload access;
    sc_time cycle{10, SC_NS};
    uint32_t registers[32] = {}, pc = 0;
    uint64_t instructions;

    Processor(const sc_module_name &name, uint64_t count) : sc_module(name), instructions(count)
    {
        SC_THREAD(run);
    }
    SC_HAS_PROCESS(Processor);

    void transfer(tlm::tlm_command command, uint32_t address, uint32_t &word)
    {
        tlm::tlm_dmi &window = windows[address / MEMORY_SIZE];
        if (window.is_read_write_allowed()) {
            unsigned char *place = window.get_dmi_ptr() + (address - window.get_start_address());
            if (command == tlm::TLM_READ_COMMAND)
                memcpy(&word, place, sizeof word);
            else
                memcpy(place, &word, sizeof word);
            keeper.inc(window.get_read_latency());
            return;
        }
        access.set_command(command);
        access.set_address(address);
        access.set_data_ptr(reinterpret_cast<unsigned char *>(&word));
        access.set_data_length(sizeof word);
        access.set_streaming_width(sizeof word);
        access.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
        sc_time delay = keeper.get_local_time();
        socket->b_transport(access, delay);
        keeper.set(delay);
        access.set_address(address);
        if (access.is_dmi_allowed())
            socket->get_direct_mem_ptr(access, window);
    }

    /* The fields lie as in RISC-V. A quarter of the instructions load or store. */
    void execute(uint32_t word)
    {
        uint32_t &result = registers[word >> 7 & 31], immediate = word >> 20;
        uint32_t left = registers[word >> 15 & 31], right = registers[word >> 20 & 31];
        uint32_t address = MEMORY_SIZE + ((left + immediate) % MEMORY_SIZE & ~3u);
        switch (word >> 12 & 7) {
        case 0:
            return transfer(tlm::TLM_READ_COMMAND, address, result);
        case 1:
            return transfer(tlm::TLM_WRITE_COMMAND, address, right);
        case 2:
            result = left + immediate;
            break;
        case 3:
            result = left + right;
            break;
        case 4:
            result = left ^ (right >> 3);
            break;
        case 5:
            result = left * (right | 1);
            break;
        case 6:
            result = left - right + word;
            break;
        default:
            pc += left < right ? 8 : 0;
        }
    }

    void run()
    {
        keeper.reset();
        for (uint64_t count = 0; count < instructions; count++) {
            uint32_t word = 0;
            transfer(tlm::TLM_READ_COMMAND, pc, word);
            execute(word);
            pc = (pc + 4) % (4 * PROGRAM_WORDS);
            keeper.inc(cycle);
            if (keeper.need_sync())
                keeper.sync();
        }
    }
};

int sc_main(int argc, char *argv[])
{
    if (argc != 3)
        return 2;
    bool with_dmi = std::string(argv[1]) == "dmi";
    tlm_utils::tlm_quantumkeeper::set_global_quantum(sc_time(100, SC_US));
    Processor cpu("cpu", std::stoull(argv[2]));
    Bus bus("bus");
    Memory rom("rom", with_dmi), ram("ram", with_dmi);
    cpu.socket.bind(bus.in);
    bus.out[0].bind(rom.socket);
    bus.out[1].bind(ram.socket);
    uint64_t state = 1;
    for (unsigned char &byte : rom.bytes)
        byte = (state = state * 6364136223846793005u + 1) >> 56;
    sc_start();
    uint32_t checksum = 0;
    for (uint32_t value : cpu.registers)
        checksum = checksum * 31 + value;
    printf("%08x\n", checksum);
    return 0;
}
