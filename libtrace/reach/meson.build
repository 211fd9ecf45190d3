reach_cpu = host_machine.cpu_family()
decoder_name = 'tlmtrace-decoder'
tracer_args += '-DDECODER_NAME="@0@"'.format(decoder_name)

core_sources += files('objects.c', 'unloads.c')
preload_sources += files(
  '../hooks/preload.c',
  '../hooks/systemc/stand_ins.c',
  'debug_file.c',
  'elf_file.c',
  'homes.c',
  'keepers.c',
  'missed.c',
  'notice.c',
  'patch.c',
  'redirect.c',
  'symbols.c',
)

# Only x86-64 needs a disassembler, and a process of its own for it.
zydis_dep = dependency('', required: false)
if reach_cpu == 'x86_64'
  zydis_dep = cc.find_library('Zydis', has_headers: 'Zydis/Zydis.h',
    required: get_option('disassembler'))
endif
if zydis_dep.found() and not cc.has_header_symbol('Zydis/Zydis.h', 'ZydisDecoderDecodeInstruction',
    required: get_option('disassembler'))
  zydis_dep = dependency('', required: false) # it is older than release 4
endif

can_redirect = zydis_dep.found() or reach_cpu == 'aarch64'
planning_sources = can_redirect ? files('flow.c', 'plan.c', reach_cpu + '.c') : []
decoder_sources = []
if zydis_dep.found()
  preload_sources += files('planner_decoder.c')
  decoder_sources = [files('decoder.c'), planning_sources]
else
  preload_sources += [files('planner_here.c'), planning_sources]
endif
