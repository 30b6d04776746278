"""What is about genomes: log ratios, clones, calls, arms, genes, focal regions, SEG and VCF."""
