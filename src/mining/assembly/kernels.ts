// The kernels' inner loops, in AssemblyScript. They work on addresses in a lane's memory and allocate nothing.
// ../kernels.ts has their types as JavaScript sees them.
