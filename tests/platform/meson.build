unit_tests += {
  'device_clint': files('test_clint.c'),
  'device_ethoc': files('test_ethoc.c'),
  'device_finisher': files('test_finisher.c'),
  'device_plic': files('test_plic.c'),
  'device_rng': files('test_rng.c'),
  'device_sdhci': files('test_sdhci.c'),
  'device_uart': files('test_uart.c'),
  'device_virtio_block': files('test_virtio_block.c'),
  'device_wild_driver': files('test_wild_driver.c'),
}

if fdt_dep.found()
  test('devicetree', executable('test_devicetree', 'test_devicetree.c',
    dependencies: [unit_deps, fdt_dep]), env: unit_env, timeout: 300)
endif
