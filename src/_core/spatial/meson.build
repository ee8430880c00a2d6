modules = [
  'misses',
  'spatial_branching',
  'spatial_relaxation',
  'spatial_root',
]
