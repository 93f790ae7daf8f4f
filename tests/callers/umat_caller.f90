! Calls the UMAT as Abaqus would. Reads ndi, nshr, nprops, nstatv and the number of increments; the
! constants; then one strain increment a line. Prints pnewdt, the stress and the tangent (by rows) for each.
! With the argument "energy" it adds sse and spd, and with "calculix" it passes pnewdt = -1.
program umat_caller
  implicit none
  integer :: ndi, nshr, ntens, nprops, nstatv, increments, n, i
  double precision, allocatable :: props(:), statev(:), stress(:), stran(:), dstran(:), ddsdde(:, :), spare(:)
  double precision :: sse = 0, spd = 0, zero = 0, pnewdt, time(2) = 0, coords(3) = 0, unit(3, 3) = 0
  character(len=80) :: cmname = 'DDH', mode

  call get_command_argument(1, mode)
  read (*, *) ndi, nshr, nprops, nstatv, increments
  ntens = ndi + nshr
  allocate (props(nprops), statev(nstatv), stress(ntens), stran(ntens), dstran(ntens), ddsdde(ntens, ntens), spare(ntens))
  statev = 0; stress = 0; stran = 0; spare = 0; ddsdde = 0
  forall (i=1:3) unit(i, i) = 1
  read (*, *) props
  do n = 1, increments
    read (*, *) dstran
    pnewdt = merge(-1d0, 1d36, mode == 'calculix')
    call umat(stress, statev, ddsdde, sse, spd, zero, zero, spare, spare, zero, stran, dstran, time, 1d0, zero, zero, &
              spare, spare, cmname, ndi, nshr, ntens, nstatv, props, nprops, coords, unit, pnewdt, 1d0, unit, unit, &
              1, 1, 1, 1, 1, n)
    stran = stran + dstran
    write (*, '(*(es25.16e3))') pnewdt, stress, (ddsdde(i, :), i=1, ntens), pack([sse, spd], mode == 'energy')
  end do
end program umat_caller
