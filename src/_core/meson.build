# Each layer uses only those before it, and lists its `modules` in its own meson.build.
layers = [
  'model',
  'nl',
  'bounds',
  'logic',
  'convexity',
  'scaling',
  'presolve',
  'lp',
  'sparse',
  'nlp',
  'local',
  'cuts',
  'envelopes',
  'strength',
  'search',
  'spatial',
]

translate = [py, files('../../scripts/translate.py'), '@OUTDIR@', '@DEPFILE@', '@INPUT@']
translated = []
names = []

foreach layer : layers
  subdir(layer)
  sources = []
  outputs = []
  py.install_sources(layer / '__init__.py', subdir: 'muriqui/_core' / layer)
  foreach name : modules
    sources += layer / name + '.pyx'
    outputs += name + '.pyx.cpp'
    names += layer + '.' + name
    py.install_sources(layer / name + '.pyi', subdir: 'muriqui/_core' / layer)
  endforeach
  translated += custom_target(
    layer + '_cpp',
    input: sources,
    output: outputs,
    depfile: layer + '.d',
    command: translate,
  )
endforeach

index = configure_file(
  input: 'cpp/library.cpp.in',
  output: 'library.cpp',
  configuration: {'MODULES': ' '.join(names)},
)

# One extension for all modules, so that they share one precompiled header and load as one file.
py.extension_module(
  'library',
  index,
  translated,
  # Nothing reads errno, and without it sqrt is one instruction.
  cpp_args: meson.get_compiler('cpp').get_supported_arguments('-fno-math-errno'),
  cpp_pch: 'cpp/precompiled.h',
  limited_api: '3.11',
  subdir: 'muriqui/_core',
  install: true,
)
py.install_sources('__init__.py', 'library.pyi', subdir: 'muriqui/_core')
