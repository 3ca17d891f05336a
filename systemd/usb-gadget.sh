#!/bin/sh
# Presents the Pi to a tablet as a USB keyboard, written to through /dev/hidg0.
# Usage: usb-gadget.sh start|stop [SYSFS]
set -eu

sysfs=${2:-/sys}
gadget=$sysfs/kernel/config/usb_gadget/brainswitch

# A boot keyboard: eight modifier bits, a reserved byte, then six key codes.
describe_reports() {
    printf '\005\001\011\006\241\001'                 # generic desktop, keyboard
    printf '\005\007\031\340\051\347\025\000\045\001' # keys 0xE0 to 0xE7, each 0 or 1
    printf '\165\001\225\010\201\002'                 # 8 fields of 1 bit
    printf '\165\010\225\001\201\001'                 # 1 constant byte
    printf '\031\000\051\337\025\000\046\337\000'     # keys 0 to 0xDF
    printf '\165\010\225\006\201\000'                 # an array of 6 bytes
    printf '\300'
}

start() {
    set -- "$sysfs"/class/udc/*
    if [ ! -e "$1" ]; then
        echo "No USB device port. Add dtoverlay=dwc2,dr_mode=peripheral to config.txt and reboot." >&2
        exit 1
    fi
    mkdir -p "$gadget"
    cd "$gadget"
    if grep -qs . UDC; then
        return
    fi
    # A function's settings are read-only while a configuration links to it.
    rm -f configs/c.1/hid.usb0
    mkdir -p strings/0x409 configs/c.1 functions/hid.usb0
    echo 0x1d6b > idVendor  # Linux Foundation
    echo 0x0104 > idProduct # composite gadget
    echo brainswitch > strings/0x409/manufacturer
    echo "brainswitch keyboard" > strings/0x409/product
    echo 1 > functions/hid.usb0/subclass
    echo 1 > functions/hid.usb0/protocol
    echo 8 > functions/hid.usb0/report_length
    # configfs keeps only the last write, so the descriptor must go in one.
    describe_reports | dd of=functions/hid.usb0/report_desc bs=4096 iflag=fullblock status=none
    ln -s "$gadget/functions/hid.usb0" configs/c.1/
    basename "$1" > UDC
}

stop() {
    if grep -qs . "$gadget/UDC"; then
        echo > "$gadget/UDC"
    fi
}

case ${1:-} in
start) start ;;
stop) stop ;;
*)
    echo "Usage: $0 start|stop" >&2
    exit 2
    ;;
esac
