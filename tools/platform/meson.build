have_platform = elf_dep.found() and fdt_dep.found()
if not have_platform
  subdir_done()
endif

assemble = executable('assemble', 'firmware/assemble.c', native: true)
firmware = custom_target(input: 'firmware/firmware.s', output: 'firmware.c', capture: true,
  command: [assemble, '@INPUT@'])

# The study links these objects in other ways too.
platform_lib = static_library('platform',
  'board.c', 'console.c', 'devicetree.c', 'image.c', 'loader.c', 'main.c', 'options.c',
  'position.c', 'symbols.c', 'thread.c', 'traps.c', 'tty.c', firmware,
  'gdb/access.c', 'gdb/commands.c', 'gdb/gdb.c', 'gdb/packets.c', 'gdb/points.c',
  'gdb/registers.c', 'host/files.c', 'host/folder.c', 'host/htif.c', 'host/semihosting.c',
  dependencies: [cli_dep.partial_dependency(includes: true), threads_dep])

platform = executable('platform', link_whole: platform_lib, dependencies: [cli_dep, threads_dep])
executable('sim-platform', link_whole: platform_lib, dependencies: [cli_dep, threads_dep],
  install: true, install_rpath: tool_rpath)
